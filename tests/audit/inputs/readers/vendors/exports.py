"""One invented contest, as each vendor exports it. Each function gives files under their names."""

import json

from tests.support import write

NAMES = {"A": "Ada Quill", "B": "Bram Tolly", "J": "José Marl", "W": "Write-in"}
# What is at each rank of each paper. They lie in two batches of four.
PAPERS = [list(p) for p in ("AB", "A", "AJB", "BA", "B", "JA")] + [["W", "B"], ["J", "AB", "B"]]
# By hand, under the default rules: the write-in is passed over, and the overvote ends its paper.
RANKINGS = ["AB", "A", "AJB", "BA", "B", "JA", "B", "J"]
RANKS = (1, 2, 3)


def cards(papers):
    """Each paper's batch, its position, and its marks as pairs of a candidate and a rank."""
    for i, paper in enumerate(papers):
        yield i // 4 + 1, i % 4 + 1, [(c, r) for r, group in enumerate(paper, 1) for c in group]


def save(files, folder="export"):
    for name, content in files.items():
        write(f"{folder}/{name}", json.dumps(content) if isinstance(content, dict) else content)
    return folder


def session(batch, record, marks):
    marks = [{"CandidateId": ord(c), "Rank": r, "IsAmbiguous": False} for c, r in marks]
    version = {"PrecinctPortionId": 1, "IsCurrent": True}
    version["Cards"] = [{"Contests": [{"Id": 5, "Marks": marks}]}]
    ids = {"TabulatorId": 7, "BatchId": batch, "RecordId": record, "CountingGroupId": 2}
    return ids | {"Original": version}


def dominion_json(papers=PAPERS):
    sessions = [session(*card) for card in cards(papers)]
    people = [{"Description": n, "Id": ord(c), "ContestId": 5} for c, n in NAMES.items()]
    lists = {
        "Contest": [{"Description": "Mayor", "Id": 5, "VoteFor": 1, "NumOfRanks": 3}],
        "Candidate": [*people[:3], people[3] | {"Type": "WriteIn", "Description": "Other"}],
        "CountingGroup": [{"Description": "Postal", "Id": 2}],
        "PrecinctPortion": [{"Description": "Mill", "Id": 1}],
        "Tabulator": [{"Id": 7, "Type": "ImagecastCentral"}],
    }
    files = {
        f"{kind}Manifest.json": {"Version": "5.10", "List": own} for kind, own in lists.items()
    }
    return files | {f"CvrExport_{i // 4}.json": {"Sessions": sessions[i : i + 4]} for i in (0, 4)}


def nist_json(papers=PAPERS):
    def record(batch, place, marks):
        boxes = [
            {"ContestSelectionId": c, "SelectionPosition": [{"HasIndication": "yes", "Rank": r}]}
            for c, r in marks
        ]
        snapshot = {"@id": "s", "CVRContest": [{"ContestId": "c", "CVRContestSelection": boxes}]}
        ids = {"BatchId": str(batch), "BatchSequenceId": place, "UniqueId": f"{batch}-{place}"}
        return ids | {"BallotStyleUnitId": "g", "CurrentSnapshotId": "s", "CVRSnapshot": [snapshot]}

    options = [{"@id": c, "CandidateIds": [f"k{c}"]} for c in "ABJ"]
    contest = {"@id": "c", "Name": "Mayor", "VoteVariation": "rcv"}
    contest["ContestSelection"] = [*options, {"@id": "W", "IsWriteIn": True}]
    people = [{"@id": f"k{c}", "Name": NAMES[c]} for c in "ABJ"]
    report = {
        "CVR": [record(*card) for card in cards(papers)],
        "Election": [{"@id": "e", "Candidate": people, "Contest": [contest]}],
        "GpUnit": [{"@id": "g", "Name": "Mill"}],
    }
    return {"cvr.json": report}


def xml(tag, value):
    if isinstance(value, list):
        return "".join(xml(tag, each) for each in value)
    if not isinstance(value, dict):
        return f"<{tag}>{value}</{tag}>\n"
    attribute = f' ObjectId="{value["@id"]}"' if "@id" in value else ""
    inside = "".join(xml(name, each) for name, each in value.items() if name != "@id")
    return f"<{tag}{attribute}>\n{inside}</{tag}>\n"


def document(root, value):
    body = xml(root, value).replace(">", ' xmlns="urn:example">', 1)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{body}'


def nist_xml(papers=PAPERS):
    return {"cvr.xml": document("CastVoteRecordReport", nist_json(papers)["cvr.json"])}


def hart(papers=PAPERS):
    files = {}
    for batch, place, marks in cards(papers):
        options = [
            ({"WriteInData": {"Text": ""}} if c == "W" else {"Name": NAMES[c]})
            | {"Id": c, "Value": "".join(str(int((c, r) in marks)) for r in RANKS)}
            for c in dict(marks)
        ]
        contest = {"Name": "Mayor", "Id": "c", "Options": {"Option": options}}
        sheet = {"Contests": {"Contest": contest}, "PrecinctSplit": {"Name": "Mill"}}
        sheet |= {"BatchNumber": batch, "BatchSequence": place, "CvrGuid": f"{batch}-{place}"}
        files[f"{9 - place}{batch}.xml"] = document("Cvr", sheet)
    return files


def lines(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def clear_ballot(papers=PAPERS):
    boxes = [(c, r) for r in RANKS for c in NAMES]
    header = ["RowNumber", "BoxID", "BoxPosition", "BallotID", "PrecinctID"]
    header += [f"Choice_{ord(c)}_1:Mayor:{r}:Vote For 1:{NAMES[c]}:NON" for c, r in boxes]
    rows = [
        [n, batch, place, f"{batch}+{place}", "Mill", *(int(box in marks) for box in boxes)]
        for n, (batch, place, marks) in enumerate(cards(papers), 1)
    ]
    return {"cvr.csv": lines(header, *rows)}


def cells(marks, names=NAMES):
    groups = ([names[c] for c, r in marks if r == rank] or ["undervote"] for rank in RANKS)
    return ["overvote" if len(group) > 1 else group[0] for group in groups]


def rctab(papers=PAPERS):
    header = "Source Filepath,CVR Provider,Contest Id,Tabulator Id,Batch Id,Record Id,Precinct"
    header += ",Precinct Portion,Rank 1,Rank 2,Rank 3"
    rows = [["x", "dominion", 5, 7, b, p, "", "Mill", *cells(m)] for b, p, m in cards(papers)]
    return {"Mayor.csv": lines([header], *rows)}


def ess(papers=PAPERS):
    header = ["Cast Vote Record", "Precinct", "Judge (030001)"]
    header += [f"Mayor Choice {r} of 3 Citywide ({r}10001)" for r in RANKS]
    ids = {"A": 210003, "B": 210002, "J": 210001}
    rows = [
        [n, "Mill", "Ida Pell (219218)", *cells(marks, NAMES | ids)]
        for n, (_, _, marks) in enumerate(cards(papers), 1)
    ]
    names = lines(["CandidacyID", "DefaultBallotName"], *([n, NAMES[c]] for c, n in ids.items()))
    return {"Mayor.csv": lines(header, *rows), "names.csv": names}


def nsw_mayoral(papers=RANKINGS):
    header = ["VoteType", "Venue/VoteSubType", "VCBallotPaperID", "PreferenceMark"]
    header += ["PreferenceNumber", "CandidateName", "Formality"]
    rows = [
        ["PP", f"Hall {batch}", place, r, r, NAMES[c], "Formal"]
        for batch, place, marks in cards(papers)
        for c, r in marks
    ]
    return {"Mayor.txt": lines(header, *rows, separator="\t")}


EXPORTS = (dominion_json, nist_json, nist_xml, hart, clear_ballot, rctab, ess, nsw_mayoral)
