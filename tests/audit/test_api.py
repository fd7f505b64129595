"""The Python functions give what the commands give."""

import pytest

from audit import (
    count_seats,
    draw_sample,
    measure_risk,
    open_election,
    open_plan,
    plan_audit,
    proofread_sheets,
    save_plan,
    save_proof,
    seat_margins,
    simulate_plan,
    verify_proof,
)
from tests.support import SEED, read_rows


@pytest.mark.parametrize("source", ["demo.yaml", "demo-tallies.yaml"])
def test_a_whole_audit(audit, capsys, source):
    planned = plan_audit(open_election(source), goal="majority")
    save_plan(planned, "ours.json")
    plan = open_plan("ours.json")
    told = audit.json("plan", source, "--goal", "majority", "--out", "plan.json")
    assert plan.fingerprint == told["fingerprint"]

    audit.text("sample", "plan.json", "--seed", SEED, "--out", "blank.csv")
    audit.text("simulate", "plan.json", "--rehearse", "blank.csv", "--out", "1.csv")
    rows, draws = read_rows("1.csv"), draw_sample(plan, SEED)
    assert {(d.seat, d.draw, d.batch, d.position) for d in draws} == {
        (row["seat"], int(row["draw"]), row["batch"], int(row["position"])) for row in rows
    }

    verdict = measure_risk(plan, SEED, {(r["seat"], int(r["draw"])): r["observed"] for r in rows})
    told = audit.json("measure", "plan.json", "1.csv", "--seed", SEED)
    ours = (verdict.confirmed, verdict.risk, len(verdict.next_draws))
    assert ours == (told["confirmed"], told["risk"], told["next_sample"])

    forecast = simulate_plan(plan, runs=20)
    assert forecast.mean_sample == audit.json("simulate", "plan.json", "--runs", 20)["mean_sample"]
    proofread = proofread_sheets(plan, ["1.csv"], seed=SEED)
    assert (proofread.rows, proofread.problems) == (len(rows), ())

    counts = count_seats(plan.election)
    assert [own.tallies for own in counts] == [
        [step["tallies"] for step in seat["rounds"]]
        for seat in audit.json("count", source)["seats"]
    ]
    survey = seat_margins(plan.election)
    save_proof(survey, "proof.json")
    verified = verify_proof("proof.json", plan.election)
    assert verified.verified

    results = planned, plan, draws[0], verdict, forecast, proofread, counts[0], survey, verified
    assert max(len(repr(result)) for result in results) < 300
    assert capsys.readouterr() == ("", "")
