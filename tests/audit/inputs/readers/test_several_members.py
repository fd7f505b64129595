"""Files of contests with several members. The small ones are invented, and counted by hand."""

import json

import pytest

from audit import open_election
from tests.audit.inputs.readers.vendors import exports
from tests.councils import TWO_REDS, blt
from tests.support import seat_file, write

NSW = {"year": "2021", "authority": "NSW Electoral Commission", "name": "NSW Local Government"}


def only(path):
    (seat,) = open_election(path).seats
    return seat


def concrete(votes=None, **metadata):
    """Two groups of two, and Ivy ungrouped. The quota is 34, and Rex's surplus elects Roy."""
    names = ["Rex", "Roy", "Bea", "Ben", "Ivy"]
    about = {
        "name": NSW | {"electorate": "Dale"},
        "candidates": [{"name": name, "party": i // 2} for i, name in enumerate(names)],
        "parties": [
            {"name": "RED", "atl_allowed": True, "candidates": [0, 1]},
            {"name": "", "atl_allowed": True, "candidates": [2, 3]},
            {"name": "UNGROUPED CANDIDATES", "atl_allowed": False, "candidates": [4]},
        ],
        "vacancies": 2,
    }
    document = {
        "metadata": about | metadata,
        "atl": [{"parties": [0], "n": 60}, {"parties": [1, 0], "n": 20}],
        "atl_types": [
            {"vote_type": "Booth", "first_index_inclusive": 0, "last_index_exclusive": 1},
            {"vote_type": "Online", "first_index_inclusive": 1, "last_index_exclusive": 2},
        ],
        "btl": [{"candidates": [1], "n": 10}, {"candidates": [4], "n": 10}],
        "btl_types": [
            {"vote_type": "Booth", "first_index_inclusive": 0, "last_index_exclusive": 2}
        ],
        "informal": 3,
    }
    return write("dale.stv", json.dumps(document | (votes or {})))


@pytest.mark.parametrize(
    "line",
    [
        '"{name}" "{party}"',
        '"{name} ""{party}"""',
        '"""{name}"" ""{party}"""',
        '""" {name} "" "" {party}"" "',
        "{name} ({party})",
        "# ALTERNATIVE NAME {number}: {name} ({party})",
    ],
)
def test_names_and_parties_as_councils_write_them(line):
    people = {"Bea O'NEIL": "Blue, Fair and Free", "Ben": "Blue (B)", "Rex": "Red", "Roy": "Red"}
    names = [
        line.format(name=name, party=party, number=number)
        for number, (name, party) in enumerate(people.items(), 1)
    ]
    seat = only(blt("ward", TWO_REDS, names=names, title="Ward 1 - Dale"))
    assert dict(zip(seat.candidates, seat.parties, strict=True)) == people
    assert (seat.name, seat.members, seat.winner_names) == ("Ward 1 - Dale", 2, ["Rex", "Roy"])


def test_a_blt_file_is_counted_by_the_scottish_rule_with_one_notice(audit):
    blt("wards/a", TWO_REDS)
    blt("wards/b", {"Ann": 5, "Bo": 4, "Cy": 1})
    assert audit.notices("count", "wards").count("by the rule 'scotland'") == 1


def test_wards_of_one_title_are_named_for_their_files():
    blt("wards/may", TWO_REDS, title="Dale")
    blt("wards/by_election", {"Ann": 5, "Bo": 4}, members=1, title="Dale")
    seats = open_election("wards").seats
    assert [(seat.name, seat.members) for seat in seats] == [("by election", 1), ("may", 2)]


def test_a_vote_above_the_line_stands_for_its_groups_in_order():
    seat = only(concrete())
    assert seat.contest.ballots == {(): 3, (0, 1): 60, (1,): 10, (2, 3, 0, 1): 20, (4,): 10}
    assert seat.parties == ("RED", "RED", None, None, None)
    assert (seat.poll.rule.name, seat.stages.quota) == ("nsw-local", 34)
    assert (seat.winner_names, seat.has_line, seat.has_paper_records) == (
        ["Rex", "Roy"],
        True,
        False,
    )


def test_a_removed_mayor_is_passed_over_and_emptied_papers_leave_the_quota():
    seat = only(concrete(excluded=[4], results=[1, 0]))
    assert (seat.candidates, seat.stages.quota) == (("Rex", "Roy", "Bea", "Ben"), 90 // 3 + 1)


def test_a_channel_takes_in_the_informal_papers_which_name_none(audit):
    found = audit.json("check", concrete(), "--channel", "online")
    assert (found["papers"], found["unlabelled"]) == (23, 3)


@pytest.mark.parametrize(
    "decision",
    [
        lambda loser, other: {"increasing_favour": [[loser], [other]], "usage": "Exclusion"},
        lambda loser, other: {"disfavoured": [loser], "favoured": [other], "came_up_in": "2"},
        lambda loser, other: [loser, other],
    ],
)
@pytest.mark.parametrize(("loser", "other"), [(2, 4), (4, 2)])
def test_a_recorded_lot_decides_a_tie(decision, loser, other):
    votes = [{"candidates": [c], "n": n} for c, n in ((0, 11), (2, 10), (4, 10))]
    plain = {"atl": [], "atl_types": [], "btl": votes, "btl_types": []}
    assert only(concrete(plain, tie_resolutions=[decision(loser, other)])).winners == (0, other)


@pytest.mark.parametrize(
    ("votes", "metadata", "said"),
    [
        (
            {},
            {"results": [0, 2]},
            "include Bea, but by the rule 'nsw-local' these ballots elect Roy",
        ),
        ({}, {"results": [0, 9]}, "results: candidates must be numbered from 0 to 4"),
        ({}, {"name": NSW | {"year": "2017"}}, "random sample of papers is not offered"),
        ({}, {"name": {"authority": "ACT Electoral Commission"}}, "Hare-Clark is not offered"),
        ({}, {"name": {"authority": "A club"}}, "Give 'counting' in an election file"),
        ({}, {"vacancies": 0}, "metadata.vacancies"),
        ({}, {"tie_resolutions": [[0, 1], [1, 0]]}, "ties contradict each other"),
        ({"atl": [{"parties": [0], "n": 1, "ticket_index": 0}]}, {}, "group tickets"),
        ({"atl": [{"parties": [3], "n": 1}]}, {}, "atl.0: there is no group 3"),
        ({"atl": [{"parties": [0], "n": 1}]}, {}, "atl_types.1: the votes of 'Online' are not in"),
        ({"btl": [{"candidates": [5], "n": 1}]}, {}, "btl.0: candidates must be numbered"),
        ({"btl": [{"candidates": [1], "n": -1}]}, {}, "btl.0.n"),
        ({"btl_transfer_values": [{}]}, {}, "values other than 1"),
    ],
)
def test_faults_in_a_concrete_file(audit, votes, metadata, said):
    assert said in audit.error("count", concrete(votes, **metadata))


def test_a_concrete_file_that_is_cut_short(audit):
    write("dale.stv", concrete().read_text()[:300])
    assert "not a whole ConcreteSTV file" in audit.error("count", "dale.stv")


def test_any_format_can_be_counted_for_several(examples):
    """Alice has 6 of 10, against a quota of 4. Bob has 3, and two of her papers at a third each."""
    for name in ("by-rank.csv", "dominion.csv", "preflib.soi", "raire-rs.json", "concrete.stv"):
        write("election.yaml", f"ballots: examples/{name}\nmembers: 2\ncounting: scotland\n")
        seat = only("election.yaml")
        assert (seat.winner_names, seat.stages.quota) == (["Alice", "Bob"], 4), name


@pytest.mark.parametrize(
    ("export", "old", "new"),
    [
        (exports.dominion_json, '"VoteFor": 1', '"VoteFor": 2'),
        (exports.nist_json, '"rcv"', '"rcv", "NumberElected": 2'),
        (exports.clear_ballot, "Vote For 1", "Vote For 2"),
    ],
)
def test_an_export_says_how_many_are_elected(export, old, new):
    files = {n: text if isinstance(text, str) else json.dumps(text) for n, text in export().items()}
    exports.save({name: text.replace(old, new) for name, text in files.items()})
    seat = only(write("election.yaml", "ballots: export\ncounting: scotland\n"))
    assert set(seat.winner_names) == {"Ada Quill", "Bram Tolly"}  # each has the quota of 3


def test_a_contest_for_several_beside_one_for_one_is_read_only_when_asked_for(audit):
    header = "id,Chair rank 1,Chair rank 2,Board (elect two) rank 1,Board (elect two) rank 2\n"
    votes = ["Ann,Bo,Cy,Di", "Ann,Bo,Cy,Di", "Bo,Ann,Di,Ed", "Ann,,Ed,Di", "Ann,,Di,Cy"]
    write("club.csv", header + "".join(f"{i},{row}\n" for i, row in enumerate(votes)))
    assert [seat["members"] for seat in audit.json("count", "club.csv")["seats"]] == [1]
    assert "give 'counting'" in audit.notices("count", "club.csv")
    seats = open_election(write("club.yaml", "ballots: club.csv\ncounting: scotland\n")).seats
    assert [seat.winner_names for seat in seats] == [["Cy", "Di"], ["Ann"]]


def test_a_column_gives_each_seat_its_members(audit):
    rows = ["seat,vacancies,rank 1", *["A,2,Ann"] * 3, *["A,2,Bo"] * 2, "A,2,Cy", "B,1,Di"]
    write("all.csv", "\n".join([*rows, "B,1,Di", "B,1,Ed"]))
    election = write("election.yaml", "ballots: all.csv\ncounting: scotland\n")
    assert [seat.winner_names for seat in open_election(election).seats] == [["Ann", "Bo"], ["Di"]]
    write("all.csv", "\n".join([*rows, "B,3,Di", "B,1,Ed"]))
    assert "row 9, column 'vacancies': this row has 3" in audit.error("count", election)


def test_rctab_keeps_write_ins_for_the_quota_and_puts_them_out_first():
    seat_file("Dale", {"Write-in>Cy": 12, "Ann": 10, "Bo": 9, "Cy": 1, "Write-in": 4})
    for rule, quota, challengers in (("rctab", 13, {"Bo"}), ("scotland", 11, {"Bo"})):
        seat = only(write("election.yaml", f"ballots: Dale.csv\nmembers: 2\ncounting: {rule}\n"))
        assert (seat.stages.quota, seat.winner_names) == (quota, ["Cy", "Ann"])
        assert {seat.candidates[c] for c in seat.challengers} == challengers


@pytest.mark.slow
def test_australian_contests_elect_their_declared_members(shared):
    """A file is refused unless the count gives the members that it declares."""
    for name, contests in (("nsw2021.zip", 258), ("nsw2024", 3), ("senate.zip", 5)):
        assert len(open_election(shared / "data/stv" / name).seats) == contests
