"""Invented exports. Every expected value is worked by hand from `exports.PAPERS`."""

import json
import random
import shutil
import zipfile
from pathlib import Path

import pytest

from audit import AuditError, open_election
from audit.files import limits
from audit.inputs.loading.load import load
from audit.inputs.loading.locate import locate
from audit.inputs.readers.registry import FORMATS
from tests.audit.inputs.readers.vendors import exports
from tests.audit.inputs.readers.vendors.exports import EXPORTS, RANKINGS, save, session
from tests.support import write


def only(path):
    (seat,) = open_election(path).seats
    return seat


def papers(seat):
    """Each record's ranking, by the candidates' initials."""
    rankings = list(seat.contest.ballots)
    return ["".join(seat.candidates[c][0] for c in rankings[i]) for i in seat.records.ranking]


def texts(files):
    return {
        n: json.dumps(c, ensure_ascii=False) if isinstance(c, dict) else c for n, c in files.items()
    }


@pytest.mark.parametrize("export", EXPORTS)
def test_a_folder_and_a_zip_give_every_paper(export):
    files = export()
    election = open_election(save(files))
    assert {item.name for item in election.inputs} == set(files)
    for seat in (*election.seats, only(shutil.make_archive("packed", "zip", "export"))):
        assert (seat.name, seat.winner_name, papers(seat)) == ("Mayor", "Ada Quill", RANKINGS)
        assert set(seat.candidates) == {"Ada Quill", "Bram Tolly", "José Marl"}


@pytest.mark.parametrize(
    ("export", "last"),
    [
        (exports.dominion_json, ("7-2", "7-2-4", 4, "Mill", True)),
        (exports.nist_json, ("2", "2-4", 4, "Mill", True)),
        (exports.nist_xml, ("2", "2-4", 4, "Mill", True)),
        (exports.hart, ("2", "2-4", 4, "Mill", True)),
        (exports.clear_ballot, ("2", "2+4", 4, "Mill", True)),
        (exports.rctab, ("7-2", "4", None, "Mill", True)),
        (exports.ess, ("Mill", "8", None, "Mill", False)),
        (exports.nsw_mayoral, ("PP Hall 2", "4", None, "Hall 2", False)),
    ],
)
def test_where_a_paper_lies(export, last):
    records = only(save(export())).records
    position = records.position[7] if records.numbered else None
    assert (records.batch[7], records.ids[7], position, records.place[7], records.located) == last


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings(export, encoding):
    seat = only(save({name: text.encode(encoding) for name, text in texts(export()).items()}))
    assert papers(seat) == RANKINGS
    assert "José Marl" in seat.candidates


def test_xmls_declared_encoding():
    text = exports.nist_xml()["cvr.xml"].replace("utf-8", "iso-8859-2").replace("José", "Jiří")
    assert "Jiří Marl" in only(write("cvr.xml", text.encode("iso-8859-2"))).candidates


@pytest.mark.parametrize("export", EXPORTS)
def test_the_format_can_be_stated(audit, export):
    save(export())
    name = export.__name__.replace("_", "-").replace("nist-json", "nist").replace("-xml", "")
    assert name in FORMATS
    assert only(write("e.yaml", f"ballots: export\nformat: {name}")).ballots == 8
    other = "nist" if name == "hart" else "hart"
    assert "Correct 'format'" in audit.error(
        "count", write("e.yaml", f"ballots: export\nformat: {other}")
    )


@pytest.mark.parametrize("export", EXPORTS)
def test_a_second_copy_is_refused(audit, export):
    save(export(), "both/first")
    save(export(), "both/second")
    assert "Remove" in audit.error("count", "both")


@pytest.mark.parametrize("export", EXPORTS[:5])
def test_two_counties_keep_their_batches_apart(export):
    save(export(), "both/east")
    save(export(["B", "JB", "B", "B", "A"]), "both/west")
    seat = only("both")
    assert (seat.ballots, seat.winner_name) == (13, "Bram Tolly")
    assert len({seat.records.batch[row] for row in range(13)}) == 4


@pytest.mark.parametrize("export", [exports.dominion_json, exports.hart, exports.clear_ballot])
def test_a_manifest_matches_the_batches(export):
    save(export())
    batches = "7-1,4\n7-2,4" if export is exports.dominion_json else "1,4\n2,4"
    write("manifest.csv", f"batch,papers\n{batches}")
    seat = only(write("e.yaml", "ballots: export\nmanifest: manifest.csv"))
    assert (papers(seat), seat.unrecorded) == (RANKINGS, 0)


def test_dominions_adjudication_and_doubtful_marks():
    files = exports.dominion_json()
    first, second, third, fourth = files["CvrExport_0.json"]["Sessions"]
    first["Modified"] = session(1, 1, [("J", 1)])["Original"]
    first["Original"]["IsCurrent"] = False
    second["Original"]["Cards"][0]["Contests"][0]["OutstackConditionIds"] = [7]
    third["Original"]["Cards"][0]["Contests"][0]["Marks"][0]["IsAmbiguous"] = True
    fourth["Original"] |= fourth["Original"].pop("Cards")[0]  # as older versions have it
    election = open_election(save(files))
    assert papers(election.seats[0]) == ["J", "JB", *RANKINGS[3:]]
    assert any("as invalid" in notice for notice in election.notices)


@pytest.mark.parametrize(
    ("scanner", "record"), [("ImagecastPrecinct", 1), ("ImagecastCentral", "X")]
)
def test_dominions_random_and_hidden_numbers_are_no_positions(scanner, record):
    files = exports.dominion_json()
    files["TabulatorManifest.json"]["List"][0]["Type"] = scanner
    files["CvrExport_0.json"]["Sessions"][0]["RecordId"] = record
    seat = only(save(files))
    assert (papers(seat), seat.records.numbered, seat.records.located) == (RANKINGS, False, False)


@pytest.mark.parametrize("lost", ["CandidateManifest.json", "ContestManifest.json", "CvrExport"])
def test_dominions_lost_file_is_named(audit, lost):
    files = {name: own for name, own in exports.dominion_json().items() if lost not in name}
    assert f"also needs {lost}" in audit.error("count", save(files))


def test_dominions_lost_part_is_noticed():
    files = exports.dominion_json()
    files["CvrExport_2.json"] = files.pop("CvrExport_1.json")
    assert "skip CvrExport_1.json" in " ".join(open_election(save(files)).notices)


def test_nists_snapshots_and_marks_that_are_not_allocable():
    files = exports.nist_json()
    records = files["cvr.json"]["CVR"]
    records[0]["CVRSnapshot"].insert(0, records[4]["CVRSnapshot"][0] | {"@id": "old"})
    for record, which in ((2, [1]), (7, [1, 2])):
        for i in which:
            selection = records[record]["CVRSnapshot"][0]["CVRContest"][0]["CVRContestSelection"][i]
            selection["SelectionPosition"][0]["IsAllocable"] = "no"
    election = open_election(save(files))
    assert papers(election.seats[0]) == [*RANKINGS[:2], "AB", *RANKINGS[3:]]
    assert any("1 mark did not count" in notice for notice in election.notices)


def test_new_yorks_numbers_without_their_names():
    election = open_election(Path(save(exports.ess())) / "Mayor.csv")
    assert election.seats[0].winner_name == "210003"
    assert any("are numbers" in notice for notice in election.notices)


def test_ess_columns_in_any_order():
    files = {
        name: exports.lines(*(reversed(line.split(",")) for line in text.splitlines()))
        for name, text in exports.ess().items()
    }
    seat = only(save(files))
    assert (papers(seat), seat.records.located) == (RANKINGS, False)


def test_ess_takes_the_election_files_columns():
    save({name: text.replace("Precinct", "Shed") for name, text in exports.ess().items()})
    assert (
        only(write("e.yaml", "ballots: export\ncolumns: {Shed: batch}")).records.batch[0] == "Mill"
    )


def test_rctabs_number_for_write_ins():
    save({name: text.replace("Write-in", "476") for name, text in exports.rctab().items()})
    election = open_election("export")
    assert papers(election.seats[0]) == RANKINGS
    assert "'476' is read as the line for undeclared write-ins" in " ".join(election.notices)
    named = only(write("e.yaml", "ballots: export\nnames: {Wren Ash: ['476']}"))
    assert papers(named)[6] == "WB"


@pytest.mark.parametrize("export", [exports.dominion_json, exports.nist_xml, exports.clear_ballot])
@pytest.mark.parametrize("name", ["No Preference", "Ada Quill / Jo Marl"])
def test_a_name_that_the_voting_system_lists_is_not_doubted(export, name):
    files = {file: text.replace("José Marl", name) for file, text in texts(export()).items()}
    assert name in only(save(files)).candidates


def test_counties_that_spell_a_name_differently_are_doubted(audit):
    save(exports.clear_ballot(), "both/east")
    west = exports.clear_ballot(["B", "JB", "B", "B", "A"])["cvr.csv"]
    write("both/west/cvr.csv", west.replace("Ada Quill", "Ada Quill (DEM)"))
    assert "but not in this part of it" in audit.error("count", "both")


def test_nists_report_under_its_own_name():
    report = {"CastVoteRecordReport": exports.nist_json()["cvr.json"]}
    assert papers(only(save({"cvr.json": report, "cvr.sha": "ab12" * 16}))) == RANKINGS


def test_nists_nameless_write_in_is_no_candidate():
    files = exports.nist_json()
    (election,) = files["cvr.json"]["Election"]
    election["Candidate"].append({"@id": "WI_9"})
    election["Contest"][0]["ContestSelection"][3]["CandidateIds"] = ["WI_9"]
    assert papers(only(save(files))) == RANKINGS


def test_dominions_qualified_and_disabled_candidates():
    files = exports.dominion_json()
    files["CandidateManifest.json"]["List"][2] |= {"Type": "QualifiedWriteIn", "Disabled": 1}
    election = open_election(save(files))
    assert papers(election.seats[0]) == RANKINGS
    assert "marks José Marl as disabled" in " ".join(election.notices)


def test_a_deleted_box_is_noticed():
    rows = [line.split(",") for line in exports.clear_ballot()["cvr.csv"].splitlines()]
    election = open_election(write("cvr.csv", exports.lines(*(r[:6] + r[7:] for r in rows))))
    assert "no column for Bram Tolly at rank 1" in " ".join(election.notices)


def test_pictures_of_write_ins_share_one_notice(audit):
    folder = save(exports.hart() | {f"{n}.png": b"\x89PNG\0" for n in range(5)})
    assert audit.notices("count", folder).count("not read") == 1


@pytest.mark.slow
def test_a_zip_of_a_whole_county_has_more_files_than_a_folder_may():
    sheet = exports.hart(["A"])["81.xml"]
    with zipfile.ZipFile("county.zip", "w") as archive:
        for n in range(limits.FILES + 1):
            archive.writestr(f"{n}.xml", sheet.replace("<BatchNumber>1", f"<BatchNumber>{n}"))
    assert only("county.zip").ballots == limits.FILES + 1


@pytest.mark.parametrize("export", [exports.nist_json, exports.nist_xml])
def test_a_large_file_tells_its_progress(export):
    ((name, text),) = texts(export()).items()
    path, told = write(name, text.replace("Mill", "Mill" + " " * limits.MEGABYTE)), []
    load(locate(path, None), lambda doing, _, total: told.append((doing, total)))
    assert (f"Reading {name} (MB)", 2) in told


def test_an_informal_mayoral_paper_stays_in():
    text = exports.nsw_mayoral()["Mayor.txt"] + "PP\tHall 2\t9\tX\t\tAda Quill\tInformal\n"
    assert papers(only(write("Mayor.txt", text))) == [*RANKINGS, ""]


@pytest.mark.parametrize(
    ("export", "old", "new", "said"),
    [
        (exports.dominion_json, '"VoteFor": 1', '"VoteFor": 2', "multi-winner contest, for 2"),
        (exports.dominion_json, '"NumOfRanks": 3', '"NumOfRanks": 0', "no ranked contest"),
        (exports.dominion_json, '"CandidateId": 66', '"CandidateId": 9', "candidate '9' is not"),
        (exports.dominion_json, '"Rank": 2', '"Rank": 2000', "more than 1,000 ranks"),
        (exports.dominion_json, '"Rank": 2', '"Rank": -2', "not a whole number"),
        (exports.dominion_json, '"RecordId": 2', '"RecordId": 1', "same batch and id"),
        (exports.dominion_json, '"Marks": [', '"Marks": "REDACTED", "x": [', "redacted"),
        (exports.dominion_json, "]}]}]}}]}", "]}]}]}}", "JSON is damaged or cut short"),
        (exports.dominion_json, '"Rank": 2', '"Rank": ' + "[" * 9999, "100 levels of nesting"),
        (exports.nist_json, '"rcv"', '"rcv", "NumberElected": 3', "multi-winner contest, for 3"),
        (exports.nist_json, '"rcv"', '"borda"', "no ranked contest"),
        (exports.nist_json, ', "Rank": 2', "", "has no rank"),
        (exports.nist_json, 'SnapshotId": "s"', 'SnapshotId": "t"', "does not pick out"),
        (exports.nist_xml, "</CastVoteRecordReport>", "", "XML is damaged or cut short"),
        (exports.nist_xml, "<Rank>", "<a>" * 200, "100 levels of nesting"),
        (exports.hart, "<Value>010", "<Value>0x0", "has no rank"),
        (exports.dominion_json, '{"Sessions"', 'x"Sessions"', "JSON is damaged or cut short"),
        (exports.hart, "<?xml", "x?xml", "XML is damaged or cut short"),
        (exports.hart, "</Cvr>", "", "XML is damaged or cut short"),
        (exports.clear_ballot, "Vote For 1", "Vote For 2", "multi-winner contest, for 2"),
        (exports.clear_ballot, ":Vote For 1", "", "is not like 'Choice_1_1:Mayor:1:Vote For 1"),
        (exports.clear_ballot, "Mill,1,", "Mill,*,", "row 2: a mark is '*'"),
        (exports.clear_ballot, "Bram Tolly", "Ada Quill", "two columns for 'Ada Quill'"),
        (exports.ess, "210002,Bram", "210009,Bram", "210002 is not in the table of names"),
        (exports.nsw_mayoral, "PreferenceMark", "GroupCode", "multi-winner"),
        (exports.nsw_mayoral, "Tolly\tFormal", "Tolly\tInformal", "both Formal and Informal"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_faults(audit, export, old, new, said):
    files = {name: text.replace(old, new) for name, text in texts(export()).items()}
    assert said in audit.error("count", save(files))


@pytest.mark.parametrize("export", [exports.nist_xml, exports.hart])
@pytest.mark.parametrize("entity", ['"Ada"', 'SYSTEM "name.txt"'])
def test_entities_are_never_expanded(audit, export, entity):
    write("name.txt", "Ada")
    declared = f"?><!DOCTYPE x [<!ENTITY a {entity}>]>"
    files = {n: text.replace("?>", declared).replace("Ada", "&a;") for n, text in export().items()}
    assert "never expanded" in audit.error("count", save(files))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "<?xml version='1.0'?><Papers><Vote rank='1'/></Papers>",
            "XML of an unknown kind (<Papers>)",
        ),
        ("<EML xmlns='urn:oasis'></EML>", "Election Markup Language"),
        ('{"ballots": [["A", "B"]]}', "JSON of an unknown kind"),
        ('[{"id": 1, "phantom": false, "votes": {}}]', "SHANGRLA"),
        ('{"Version": "5.1', "JSON is damaged"),
        ("%PDF-1.7\n", "a PDF document"),
    ],
)
def test_what_is_not_read_is_named_even_among_ballots(audit, content, said):
    assert said in audit.error("count", write("other", content))
    assert said in audit.error("count", save(exports.hart() | {"other": content}))


@pytest.mark.parametrize("content", ["<Signature></Signature>", '{"n_seats": 1}', "<a>b</a>"])
def test_what_holds_no_ballots_can_lie_among_them(content):
    election = open_election(save(exports.hart() | {"other": content}))
    assert (election.seats[0].ballots, len(election.inputs)) == (8, 8)


def dominion_csv(columns, *rows):
    title = '"Council (Number of positions=1, Number of ranks=2)"'
    top = [["Town"], ["", "", *[title] * 8], ["", "", *columns.split()], ["CvrNumber", "BatchId"]]
    marks = ([n, 1, *(cell.strip() for cell in row)] for n, row in enumerate(rows))
    return open_election(write("cvr.csv", exports.lines(*top, *marks)))


@pytest.mark.parametrize(
    ("columns", "rows", "winners"),
    [
        ("A(1) B(1) A(2) B(2) C(1) D(1) C(2) D(2)", ["10010110", "10000100"], ["A", "D"]),
        ("A(1) A(2) B(1) B(2) C(1) C(2) D(1) D(2)", ["1001    ", "    0110"], ["A", "D"]),
        ("A(1) B(1) A(2) B(2) A(1) B(1) A(2) B(2)", ["10010110", "10000100"], ["A", "B"]),
        ("A(1) B(1) A(2) B(2) C(1) D(1) C(2) D(2)", ["10000010", "00100100", "10000000"], ["A"]),
    ],
)
def test_dominions_contests_of_one_name(columns, rows, winners):
    assert [seat.winner_name for seat in dominion_csv(columns, *rows).seats] == winners


ODD_VALUES = [None, [], {}, "", "x", -1, 1.5, 10**30, True, [[1]], [None], {"a": 1}, "\ud800"]
ODD_TEXT = [b"", b"\0", b"\xff", b'"', b",", b"\n", b"<", b"&", b"]", b"9" * 5000, b"-1", b":"]


def mangle(content, rng):
    if isinstance(content, dict) and rng.random() < 0.6:
        holder, key = [content], 0
        while isinstance(child := holder[key], dict | list) and child and rng.random() < 0.85:
            holder, key = child, rng.choice(list(child) if isinstance(child, dict) else [0, -1])
        holder[key] = rng.choice(ODD_VALUES)
        return content
    data = (json.dumps(content) if isinstance(content, dict) else content).encode()
    if rng.random() < 0.4:
        rows = data.split(b"\n")
        rows[rng.randrange(len(rows))] = rng.choice([b"", rng.choice(rows)])
        return b"\n".join(rows)
    start = rng.randrange(len(data))
    return data[:start] + rng.choice(ODD_TEXT) + data[start + rng.choice([0, 1, 5, 60, 10**6]) :]


@pytest.mark.parametrize("export", EXPORTS)
def test_mangled_input_ends_in_a_result_or_a_clear_error(export, rounds=120):
    rng, outcomes = random.Random(16), set()
    for _ in range(rounds):
        files = export()
        name = rng.choice(sorted(files))
        files[name] = mangle(files[name], rng)
        try:
            assert all(seat.ballots <= 10 for seat in open_election(save(files)).seats)
            outcomes.add("read")
        except AuditError as error:
            outcomes.add("refused" if "export" in str(error).partition(": ")[0] else str(error))
    assert outcomes == {"read", "refused"}
