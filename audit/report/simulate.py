"""The report of `audit simulate`."""

from audit.common.names import join, plural
from audit.planning.forecast import Forecast
from audit.report.view import Report, Table, columns
from audit.report.words import percent
from audit.report.work import hours


def simulate_report(forecast: Forecast) -> Report:
    """How the plan behaved in many simulated audits."""
    plan = forecast.plan.stored
    document = {
        "format": "audit-simulate/1",
        "election": plan.contents.election,
        "fingerprint": plan.fingerprint,
        "risk_limit": plan.design.risk_limit,
        "runs": forecast.runs,
        "error_rate": forecast.error_rate,
        "worst_case": forecast.worst_case,
        "wrong_seats": list(forecast.wrong_seats),
        "confirmed_share": forecast.confirmed_share,
        "confirmed_interval": [round(end, 9) for end in forecast.interval],
        "first_round_share": forecast.first_round_share,
        "hand_count_share": forecast.hand_count_share,
        "mean_rounds": forecast.mean_rounds,
        "mean_sample": forecast.mean_sample,
        "mean_hours": round(forecast.mean_hours, 2),
        "sample_percentiles": {str(p): n for p, n in forecast.sample_percentiles.items()},
    }
    rows = [(f"{p}% of audits", f"{n:,}") for p, n in forecast.sample_percentiles.items()]
    table = Table("Workload, hand counts included", ("", "Papers, at most"), rows, (1,))
    fields = ("runs", "error_rate", "confirmed_share", "first_round_share", "mean_sample")
    csv = columns([document], **{field: field for field in fields})
    return Report(plan.contents.election, _verdict(forecast), [table], document, csv)


def _verdict(forecast: Forecast) -> list[str]:
    contents, audits = forecast.plan.stored.contents, plural(forecast.runs, "simulated audit")
    low, high = map(percent, forecast.interval)
    share = f"{percent(forecast.confirmed_share)} (95% interval {low} to {high})"
    errors = f"an error rate of {percent(forecast.error_rate)}"
    kind = forecast.plan.steps.simulated_error(forecast.worst_case)
    if kind and forecast.error_rate:
        errors += f", each error being {kind}"
    if forecast.wrong_seats:
        wrong = plural(sum(forecast.wrong_seats.values()), "paper")
        sentences = [
            f"Of {audits} of a wrong outcome, {share} wrongly confirmed it. The risk limit is "
            f"{percent(contents.risk_limit)}.",
            f"The outcome was changed by {wrong} in {join(list(forecast.wrong_seats))}"
            + (f", besides {errors}." if forecast.error_rate else "."),
        ]
    else:
        sentences = [
            f"At {errors}, {percent(forecast.first_round_share)} of {audits} finished in one "
            f"round, and {share} confirmed without counting any seat by hand."
        ]
    mean = f"{forecast.mean_sample:,.0f} papers in {forecast.mean_rounds:.1f} rounds"
    sentences.append(f"The mean workload was {mean}.")
    sentences.append(f"That is {hours(forecast.mean_hours)} for one board.")
    if not contents.margins_recomputed:
        sentences.append("The plan rests on saved margins, which were not recomputed.")
    return sentences
