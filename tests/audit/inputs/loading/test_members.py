"""The election file's `members`, `counting` and `winners`, and a chamber's coalitions."""

from pathlib import Path

import pytest

from audit import open_election, open_plan
from sample_data.make_demo_stv import make_demo_stv
from tests.councils import TWO_REDS, blt, council
from tests.support import ROOT, parliament, write

ONE_BLUE = {"Bob": 6, "Ron": 4}


def test_members_are_given_for_all_or_for_each_seat():
    assert open_election(council({"Dale": TWO_REDS}, members=3)).members == 3
    both = open_election(council({"Dale": TWO_REDS, "Hill": ONE_BLUE}, members="{dale: 2}"))
    assert [seat.members for seat in both.seats] == [2, 1]
    assert (both.members, both.majority, both.seat_word) == (3, 2, "ward")


def test_the_election_file_overrules_a_ballot_file_with_a_notice(audit):
    blt("Dale", TWO_REDS)
    write("election.yaml", "ballots: Dale.blt\nmembers: 1\n")
    assert audit.seat("count", "election.yaml")["counting"] is None
    assert "Dale is counted for 1" in audit.notices("count", "election.yaml")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("members: 2", "line 3: this is a multi-winner contest, for 2 seats, and nothing says how"),
        ("members: 0", "line 3: 'members' must be a whole number"),
        ("members: [2]", "line 3: 'members' must be a whole number"),
        ("members: {Dal: 2}", "Dale"),
        ("counting: Meek", "line 3: Meek's method is not offered"),
        ("counting: Hare Clark", "Hare-Clark is not offered"),
        ("counting: random samples", "random sample of papers is not offered"),
        ("counting: group tickets", "group voting tickets is not offered"),
        ("counting: irish", "scotland, rctab, nsw-local, senate"),
        ("winners: {Dale: [Rex, Roy]}", "Dale elects 1, but 2 are declared"),
        ("members: 2\ncounting: NSW local\nwinners: {Dale: Rex}", "elects 2, but 1 are declared"),
        ("members: 2\ncounting: rctab\nwinners: {Dale: [Bea, Rex]}", "elect Roy instead"),
        ("members: 2\ncounting: rctab\nmajority: 3", "more than the 2 members read"),
    ],
)
def test_faults(audit, keys, said):
    assert said in audit.error("count", parliament({"Dale": TWO_REDS}, keys))


def test_declared_members_may_be_in_any_order_and_a_draw_decides_a_tie(audit):
    tied, declared = {"Dale": {"Ann": 11, "Bo": 10, "Cy": 10}}, "winners: {Dale: [cy, Ann]}\n"
    assert "under 'tie_breaks'" in audit.error("count", council(tied, extra=declared))
    drawn = council(tied, extra=f"{declared}tie_breaks: {{Dale: [Bo]}}")
    assert "Bo (B) was level with Cy (C), and went out by the official draw" in audit.text(
        "count", drawn
    )


def test_an_uncontested_ward_needs_no_ballots():
    election = council({"Dale": TWO_REDS})
    with Path("candidates.csv").open("a") as table:
        table.write("Isle,Bob,B\nIsle,Bet,B\n")
    isle = open_election(election).seat("Isle")
    assert (sorted(isle.winner_names), isle.challengers) == (["Bet", "Bob"], frozenset())


def test_tallies_and_saved_margins_cannot_stand_for_several_members(audit):
    write("tallies.csv", "seat,round,candidate,tally\nDale,1,Rex,60\nDale,1,Bea,40\n")
    write("tallied.yaml", "tallies: tallies.csv\nmembers: 2\n")
    assert "neither tallies nor saved margins give a margin" in audit.error("count", "tallied.yaml")
    election = council({"Dale": TWO_REDS}, extra="tallies: tallies.csv")
    assert "Those give no margins" in audit.error("count", election)
    audit.text("margins", council({"Dale": TWO_REDS}), "--csv", "saved.csv")
    write("saved.yaml", "saved_margins: saved.csv\n")
    assert "with several members" in audit.error("margins", "saved.yaml")


def test_a_party_goes_by_its_short_name_and_other_spellings_get_a_notice(audit):
    parties = ["Harbour Party", "Independent (Ind)", "Orchard Party (ORC)", "Orchards First (ORC)"]
    names = [f'"{n}" "{p}"' for n, p in zip(("Bea", "Ben", "Rex", "Roy"), parties, strict=True)]
    blt("wards/Dale", TWO_REDS, names=names)
    blt("wards/Hill", {"Ann": 3, "Al": 1}, members=1, names=['"Al" "Harbour Party"', '"Ann" "Ind"'])
    alone = open_election("wards")
    assert {c.name for c in alone.coalitions} == set(parties) - {"Independent (Ind)"}
    assert "'Orchard Party (ORC)' beside 'Orchards First (ORC)'" in alone.notices[-1]
    joined = write("election.yaml", "ballots: wards\ncoalitions: {Orchard: [ORC]}\n")
    assert "Orchard governs, with 2 of the 3 members" in audit.text("count", joined)
    assert "Each spelling" not in audit.notices("count", joined)


def test_the_demonstration_council_is_what_its_script_writes():
    make_demo_stv(Path("again"))
    bundled = ROOT / "sample_data/demo-stv"
    made = {p.relative_to("again"): p.read_bytes() for p in Path("again").rglob("*.csv")}
    assert made == {p.relative_to(bundled): p.read_bytes() for p in bundled.rglob("*.csv")}


GAP = "Ann,Bo,Cy,Di\n" + "1,,,\n" * 8 + ",1,,\n" * 6 + ",,1,\n" * 5 + ",,3,1\n" * 2


@pytest.mark.parametrize(
    ("rules", "second"), [("", "Bo"), ("rules: {skipped_ranks: ignore}", "Cy")]
)
def test_nsw_local_ends_a_ranking_at_a_gap_unless_told_otherwise(rules, second):
    # Cy's 5 overtake Bo's 6 only with the two papers that go from Di, over a gap.
    write("Shire.csv", GAP)
    text = f"ballots: Shire.csv\nmembers: 2\ncounting: nsw-local\n{rules}"
    election = open_election(write("election.yaml", text))
    assert election.seats[0].winner_names == ["Ann", second]
    assert any("clause 2" in notice for notice in election.notices) == bool(rules)


@pytest.mark.parametrize("name", ["gap", "senate-tie"])
def test_a_stored_plan_keeps_the_members_that_it_was_made_with(name):
    """Each was made by a release that elected Ann and Cy, where the law elects Ann and Bo."""
    folder = ROOT / "tests/fixtures/stv-ties" / name
    plan = open_plan(folder / "plan.json")
    plan.verify()
    assert plan.election.seats[0].winner_names == ["Ann", "Cy"]
    assert open_election(folder / "election.yaml").seats[0].winner_names == ["Ann", "Bo"]
