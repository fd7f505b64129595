"""One invented count, as tests write it and read it back."""

ROUNDS = [
    {"Ada ASHBY": 1500, "Ben DALTON": 1200, "Cy GARWEN": 500, "Di JUNDOR": 210},
    {"Ada ASHBY": 1540, "Ben DALTON": 1290, "Cy GARWEN": 580},
    {"Ada ASHBY": 1710, "Ben DALTON": 1700},
]
PLAIN = """\
Candidate,Round 1,Round 2,Round 3
Ada ASHBY,1500,1540,1710
Ben DALTON,1200,1290,1700
Cy GARWEN,500,580,
Di JUNDOR,210,,
"""


def aec_file(title="", flag="HistoricElected", rounds=ROUNDS):
    rows = [
        f"{title}StateAb,DivisionID,DivisionNm,CountNumber,BallotPosition,CandidateID,Surname,"
        f"GivenNm,PartyAb,PartyNm,Elected,{flag},CalculationType,CalculationValue"
    ]
    for count, tallies in enumerate(rounds):
        for place, name in enumerate(rounds[0], 1):
            given, surname = name.split()
            start = f"NSW,1,Northmere,{count},{place},{place},{surname},{given},P{place},Party"
            start += f",{'YN'[place > 1]},N"
            moved = tallies.get(name, 0) - rounds[max(0, count - 1)].get(name, 0)
            rows += [
                f"{start},Preference Count,{tallies.get(name, 0)}",
                f"{start},Preference Percent,12.5",
                f"{start},Transfer Count,{moved}",
            ]
    return "\n".join(rows) + "\n"


def rounds_of(seat):
    return [{seat.candidates[c]: n for c, n in r.items()} for r in seat.tallies.rounds]
