"""Whatever is added to a good input changes the result rightly, or is named. Counts are by hand."""

import json
import random
import shutil
from pathlib import Path

import pytest

from audit import AuditError, InputError, open_election, open_plan
from tests.support import ROOT, SEED, write

PEOPLE = ["Ada Quill", "Bram Oster", "Cleo Varn", "Dov Ketch"]
# Ada beats Bram 45 to 42 at the last. With her withdrawn, her votes pass to Cleo, who wins.
VOTES = {(0, 2): 40, (1,): 30, (2, 1): 12, (3, 0): 5}
PAPERS = [ranking for ranking, number in VOTES.items() for _ in range(number)]
TABLES = {
    "ballots.csv": [
        ["id", "batch", "rank 1", "rank 2"],
        *([n, "A", *[*(PEOPLE[c] for c in paper), ""][:2]] for n, paper in enumerate(PAPERS, 1)),
    ],
    "candidates.csv": [["candidate", "party"], *([name, name[0]] for name in PEOPLE)],
    "manifest.csv": [["batch", "papers"], ["A", len(PAPERS)]],
    "tallies.csv": [
        ["Candidate", "Count 1", "Count 2", "Count 3"],
        *zip(PEOPLE, (40, 30, 12, 5), (45, 30, 12, ""), (45, 42, "", ""), strict=True),
    ],
}
LINES = [(number, [c + 1 for c in ranking]) for ranking, number in VOTES.items()]
TEXTS = {
    "t.blt": [
        "4 1",
        *(" ".join(map(str, [number, *ranking, 0])) for number, ranking in LINES),
        "0",
        *(f'"{name}"' for name in (*PEOPLE, "Mayor")),
    ],
    "t.soi": [
        *(f"# ALTERNATIVE NAME {number}: {name}" for number, name in enumerate(PEOPLE, 1)),
        *(f"{number}: {','.join(map(str, ranking))}" for number, ranking in LINES),
    ],
}
WITHDRAWALS = ["Ada Quill withdrew", "Withdrawn: Ada Quill", "ADA QUILL WAS DISQUALIFIED"]
SEVERAL = [
    "2 seats",
    "Seats: 2",
    "A two-member ward",
    "3 to be elected",
    "Vacancies = 2",
    "Elect 2",
]


def save(name, rows):
    return write(name, "".join(",".join(map(str, row)) + "\n" for row in rows))


def outcome(path):
    """The winners, the papers, and all that was said: notices, or else the error."""
    try:
        election = open_election(path)
    except AuditError as error:
        return None, str(error)
    (seat,) = election.seats
    return (seat.winner_names, seat.ballots), " ".join(election.notices)


def add_to_table(rng, name):
    """Add a column, a row or a title. Returns the rows, words that name it, and the winners."""
    rows, is_results = [list(row) for row in TABLES[name]], name == "tallies.csv"
    if rng.random() < 0.5:
        text = rng.choice(SEVERAL if is_results else SEVERAL + WITHDRAWALS)
        at = rng.choice([0, rng.randint(1, len(rows)), len(rows)])
        return [*rows[:at], [text], *rows[at:]], [text, f"row {at + 1}"], None
    columns = {"Seats": ["2"] * 99, "Elected": ["Yes", "Y", "No"], "Status": ["Elected"] * 2}
    if not is_results:
        columns = {"withdrawn": ["yes"], "Status": ["Withdrew"], "Members": ["2"] * 99}
        columns |= {"Left the race": ["yes"], "Spoilt": ["7"], "": ["see the clerk"]}
    title, cells = rng.choice(list(columns.items()))
    at = rng.randint(1, len(rows[0])) if title else len(rows[0])
    for row, cell in zip(rows, [title, *cells, *[""] * 99], strict=False):
        row.insert(at, cell)
    is_used = (name, title) == ("candidates.csv", "withdrawn")
    return rows, [title or cells[0]], ["Cleo Varn"] if is_used else None


@pytest.mark.parametrize("name", TABLES)
def test_an_addition_to_a_table_is_never_ignored(name):
    rng, path = random.Random(name), name
    for other, rows in TABLES.items():
        save(other, rows)
    if name != "tallies.csv":
        keys = (f"{key}: {key}.csv\n" for key in ("ballots", "candidates", "manifest"))
        path = write("e.yaml", "".join(keys))
    assert outcome(path) == ((["Ada Quill"], 87), "")
    for _ in range(40):
        rows, words, winners = add_to_table(rng, name)
        save(name, rows)
        result, said = outcome(path)
        if name == "tallies.csv":
            assert result is None and "multi-winner" in said, rows
        elif winners:
            assert result == (winners, 87)
        else:
            assert any(word in said for word in words), (words, said)


@pytest.mark.parametrize("name", TEXTS)
def test_an_addition_to_a_text_is_never_ignored(name):
    rng = random.Random(name)
    assert outcome(write(name, "\n".join(TEXTS[name]))) == ((["Ada Quill"], 87), "")
    for _ in range(40):
        lines, text = list(TEXTS[name]), rng.choice(SEVERAL + WITHDRAWALS)
        at = rng.randint(1, len(lines))
        lines.insert(at, rng.choice(["# {}", "/* {} */", "[{}]", '"{}"', "{}"]).format(text))
        result, said = outcome(write(name, "\n".join(lines)))
        assert text in said or result is None or "the title is" in said, lines


def test_a_key_in_json_is_not_ignored():
    votes = [{"n": number, "prefs": ranking} for ranking, number in VOTES.items()]
    document = {"num_candidates": 4, "votes": votes, "metadata": {"withdrawn": [0]}}
    assert '"withdrawn": [0]' in outcome(write("t.json", json.dumps(document)))[1]


@pytest.mark.parametrize("stated", ["[ada quill]", "Ada Quill", "{ballots: [Ada Quill]}"])
def test_the_election_file_withdraws_a_candidate(stated):
    save("ballots.csv", TABLES["ballots.csv"])
    path = write("e.yaml", f"ballots: ballots.csv\nwithdrawn: {stated}\n")
    assert outcome(path)[0] == (["Cleo Varn"], 87)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("ballots: ballots.csv\nwithdrawn: [Ada Quil]", "line 2: .*Did you mean Ada Quill"),
        ("ballots: ballots.csv\nwithdrawn: {North: [Ada Quill]}", "no seat with ballots called"),
        ("ballots: ballots.csv\nwithdrawn: [[1]]", "must be a list of names"),
        ("tallies: tallies.csv\nwithdrawn: [Ada Quill]", "Give the ballots"),
    ],
)
def test_a_withdrawal_that_cannot_be_made_is_refused(keys, said):
    for name, rows in TABLES.items():
        save(name, rows)
    with pytest.raises(InputError, match=said):
        open_election(write("e.yaml", keys))


def test_a_board_may_write_a_withdrawn_name_as_the_paper_has_it():
    from audit.running.sheets.observed import Reader

    save("ballots.csv", TABLES["ballots.csv"])
    election = open_election(write("e.yaml", "ballots: ballots.csv\nwithdrawn: Ada Quill\n"))
    reader = Reader(election.seats[0], election.rules)
    assert reader.paper("Ada Quill > Cleo Varn", [], "").ranking == (1,)
    assert reader.paper("Ada Quill", [], "").ranking == ()


@pytest.mark.parametrize(
    ("name", "text"), [("club.yaml", "members: 2\n"), ("c.csv", "candidate,party,withdrawn\n")]
)
def test_settings_that_only_lie_among_the_ballots_stop_the_count(name, text):
    save("all/ballots.csv", TABLES["ballots.csv"])
    write(f"all/{name}", text)
    assert "is only among the ballots" in outcome("all")[1]


@pytest.mark.parametrize(
    ("path", "winners"),
    [
        ("withdrawn-column/election.yaml", ["Cleo Varn"]),
        ("rctab-config-passed-over/export", ["Cleo Varn", "Bram Oster"]),
        ("rctab-config-passed-over/export/Board.csv", ["Cleo Varn", "Bram Oster"]),
        ("one-candidate-two-names-in-two-counties/joined.yaml", ["Robert Oster"]),
    ],
)
def test_what_lies_beside_the_ballots_is_believed(shared, path, winners):
    assert open_election(shared / "cases/readers" / path).seats[0].winner_names == winners


@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("one-candidate-two-names-in-two-counties/cvr", "'Bob Oster' stands for Mayor in"),
        ("stages-read-as-ballots/Count.csv", "this is a multi-winner contest"),
        ("opavote-results/results.json", "OpaVote's report of results"),
        ("act-row-to-a-preference/WattleTotal.txt", "Australian Capital Territory's layout"),
        *(
            (f"several-members-read-as-one/{name}.csv", "this is a multi-winner contest")
            for name in ("head", "title", "column", "yes", "words")
        ),
    ],
)
def test_what_cannot_be_read_is_refused_for_its_cause(shared, path, said):
    result, error = outcome(shared / "cases/readers" / path)
    assert result is None and said in error


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"numberOfWinners": "2", "hareQuota": True}, "is not offered"),
        ({"numberOfWinners": 2, "winnerElectionMode": "multiPassIrv"}, "multiPassIrv"),
        ({"numberOfWinners": "0"}, "above a threshold"),
        ({"overvoteRule": "alwaysSkipToNextRank"}, "'overvotes: skip', unlike the rules in force"),
    ],
)
def test_a_configuration_that_is_not_followed_is_named(rules, said):
    save("all/ballots.csv", TABLES["ballots.csv"])
    document = {"cvrFileSources": [], "candidates": [{"name": n} for n in PEOPLE], "rules": rules}
    write("all/config.json", json.dumps(document))
    assert said in outcome("all")[1]


def test_tables_that_each_have_a_popular_name_of_their_own_are_queried():
    for county, name in (("E", "Robert Oster"), ("W", "Bob Oster")):
        rows = ([f"{county}{n}", county, ("Ada Quill", name)[n % 2]] for n in range(30))
        save(f"all/{county}/Mayor.csv", [["id", "batch", "rank 1"], *rows])
    result, said = outcome("all")
    assert result is None and "'Bob Oster' stands for Mayor" in said


def test_the_election_file_can_say_that_results_are_for_one():
    save("t.csv", [["Council (2 seats)"], *TABLES["tallies.csv"]])
    assert outcome(write("e.yaml", "tallies: t.csv\nmembers: 1\n"))[0] == (["Ada Quill"], 87)


def test_a_contest_that_was_not_read_is_on_the_plan_the_verdict_and_the_report(case, audit):
    case("readers/plurality-unnamed")
    plan = audit.json("plan", "election.yaml", "--out", "plan.json")
    audit.json("start", "plan.json", "trial")
    verdict = audit.json("next", "trial", "--seed", SEED, "--rehearse")
    for document in (plan, verdict):
        (caution,) = (c for c in document["cautions"] if c["kind"] == "contests-left-out")
        assert "Sheriff" in caution["seats"][0]
    assert "Sheriff" in Path("trial/index.html").read_text(encoding="utf-8")

    stored = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    stored["cautions"] = [c for c in stored["cautions"] if c["kind"] != "contests-left-out"]
    with pytest.raises(InputError, match="contests-left-out"):
        open_plan(write("plan.json", json.dumps(stored))).verify()

    # The second edition wrote no such caution, and its folders' records must stay as they were.
    stored["source"]["reading"] = 2
    audit.json("start", write("plan.json", json.dumps(stored)), "older")
    assert b"Sheriff" in Path("trial/record/election.json").read_bytes()
    assert b"Sheriff" not in Path("older/record/election.json").read_bytes()


@pytest.mark.parametrize("name", ["withdrawn", "configured", "counties"])
def test_a_plan_of_the_second_edition_draws_as_it_did(audit, name):
    """The plans and their sheets were made by the release that misread these files."""
    shutil.copytree(ROOT / "tests/fixtures/second-reading" / name, ".", dirs_exist_ok=True)
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "again.csv")
    assert Path("again.csv").read_text("utf-8-sig") == Path("round1.csv").read_text("utf-8-sig")


def test_a_plan_of_the_second_edition_keeps_its_reading_of_ballot_ids():
    plan = open_plan(ROOT / "tests/fixtures/second-reading/ids/plan.json")
    assert (plan.election.seats[0].ballots, plan.election.seats[0].winner_name) == (
        13,
        "Bram Oster",
    )


@pytest.mark.parametrize(
    "text",
    [
        "Read this first\nThe hall opens\nBring a pen\nWait in line\nMark the paper\nFold it\n",
        "Name,First preferences\nAda,400\nBo,400\nCy,90\n",
    ],
)
def test_a_heading_alone_does_not_make_ballots(text):
    assert "not read as ballots" in outcome(write("t.csv", text))[1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.csv", "{}Elected: Ada Quill (RED) and Bram Oster\n"),
        ("t.csv", '"Ada Quill and Bram Oster were elected."\n{}'),
        ("t.csv", "Quota: 30\n{}"),
        ("t.csv", "Valid,Seats\n87,2.0\n\n{}"),
        ("Dale (2 seats).csv", "{}"),
        (
            "t.csv",
            "Round,Ada,Bo,Cy,Di\n1,40,30,12,5\n2,45,30,12,\n3,45,42,,\nElected,Yes,Yes,No,No\n",
        ),
    ],
)
def test_other_ways_to_say_that_several_are_elected(name, text):
    table = save("plain.csv", TABLES["tallies.csv"]).read_text(encoding="utf-8")
    assert "multi-winner" in outcome(write(name, text.format(table)))[1]


@pytest.mark.parametrize(
    "title", ["Ward 3 seats", "Ada Quill was elected over Bram Oster", "Quota: 44", "93 members"]
)
def test_a_title_that_does_not_say_so_is_let_be(title):
    assert outcome(save("t.csv", [[title], *TABLES["tallies.csv"]]))[0] == (["Ada Quill"], 87)
