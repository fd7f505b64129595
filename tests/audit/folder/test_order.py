"""The order of an officer's actions: seeds, corrections, stale sheets, and hand counts."""

import os
from pathlib import Path

import pytest

from audit import AuditError, draw_sample, measure_risk
from audit.observer.verify import check_record
from tests.support import write, write_rows


def with_typo(rows, seat="Pine", observed="not found"):
    first = next(row for row in rows if row["seat"] == seat)
    return [row | {"observed": observed} if row is first else row for row in rows]


def risks(standing):
    return {seat.name: seat.risk for seat in standing.verdict.seats}


def test_round_one_is_what_sample_and_measure_give(room):
    rows, seed = room.read(), room.standing.rounds[0].seed
    drawn = {(d.seat, d.draw, d.batch, d.position) for d in draw_sample(room.plan, seed)}
    assert {(r["seat"], int(r["draw"]), r["batch"], int(r["position"])) for r in rows} == drawn
    room.hand_in(with_typo(rows))
    measured = measure_risk(room.plan, seed, [write_rows("sheet.csv", with_typo(rows))])
    verdict = room.next().verdict
    assert (verdict.risk, verdict.seats) == (measured.risk, measured.seats)
    assert verdict.next_sample == measured.next_sample != {}
    assert (room.standing.state, room.standing.round, verdict.next_draws) == ("needs-seed", 2, ())


def test_a_seed_is_taken_only_when_awaited_and_only_once(room):
    first, before = room.standing.rounds[0].seed, room.journal
    with pytest.raises(AuditError, match="No seed is awaited"):
        room.next(seed="9" * 20)
    room.hand_in(with_typo(room.read()))
    # Dice that come with the sheets were rolled before round 2 had any terms.
    with pytest.raises(AuditError, match="No seed is awaited"):
        room.next(seed="9" * 20)
    assert (room.journal, room.in_inbox()) == (before, ["sheet.csv"])
    room.next()
    for seed, said in ((first, "already round 1's"), (f" {first[:9]} {first[9:]}", "already")):
        with pytest.raises(AuditError, match=said):
            room.next(seed=seed)
    with pytest.raises(AuditError, match="at least 20 digits"):
        room.next(seed="123")
    assert room.next(seed="9" * 20).state == "needs-sheets"
    assert room.journal.startswith(before)


def test_a_later_round_draws_no_paper_twice(room):
    first = room.read()
    room.hand_in(with_typo(first))
    room.next()
    room.roll()
    places = [(row["seat"], row["batch"], row["position"]) for row in (*first, *room.read())]
    assert len(set(places)) == len(places) > len(first)


def test_nothing_entered_after_the_terms_changes_them(room):
    rows = room.read()
    room.hand_in(with_typo(rows))
    published = room.next().rounds[1]
    room.hand_in(with_typo(with_typo(rows), "Oak"))
    assert room.next().rounds[1] == published
    assert room.standing.fingerprint == published.fingerprint
    room.roll()
    assert {row["seat"] for row in room.read()} == {"Pine"}
    assert room.finish().state == "needs-sheets"


def test_a_correction_after_a_risk_is_listed_and_resizes_no_other_seat(room):
    rows = room.read()
    room.hand_in(with_typo(with_typo(rows), "Oak"))
    room.next()
    done = room.finish()
    assert done.verdict.confirmed and done.round > 1
    room.hand_in(with_typo(rows, "Oak"), "corrected.csv")
    after = room.next()
    assert after.verdict.confirmed and after.rounds == done.rounds
    assert risks(after)["Oak"] == risks(done)["Oak"] and risks(after)["Pine"] < risks(done)["Pine"]
    (fix,) = after.corrections
    assert (fix.seat, fix.was, fix.risk_shown) == ("Pine", "[not found]", done.verdict.risk)
    assert "corrected" in [caution.kind for caution in after.verdict.cautions]
    assert "corrected.csv" in room.index and len(list(Path("audit/received").iterdir())) > 2


def test_a_correction_of_one_row_reopens_a_confirmed_audit(room):
    rows = room.read()
    room.hand_in(rows)
    assert room.next().verdict.confirmed
    room.hand_in([rows[0] | {"observed": "informal"}], "one row.csv")
    assert (room.next().state, room.standing.verdict.confirmed) == ("needs-seed", False)
    assert "Confirmed" not in room.index


def test_a_round_whose_dice_are_rolled_is_seen_through(room):
    rows = room.read()
    room.hand_in(with_typo(rows))
    room.next()
    room.roll()
    second = room.read()
    room.hand_in(rows)
    assert (room.next().state, room.standing.verdict.confirmed) == ("needs-sheets", False)
    room.hand_in(second, "second.csv")
    assert room.next().verdict.confirmed


def test_a_correction_before_the_dice_can_end_the_audit(room):
    rows = room.read()
    room.hand_in(with_typo(rows))
    room.next()
    room.hand_in(rows)
    assert (room.next().state, room.standing.round) == ("finished", 1)
    with pytest.raises(AuditError, match="No seed is awaited"):
        room.roll()


def test_an_earlier_version_never_comes_back_unasked(room):
    rows = room.read()
    room.hand_in(rows)
    room.next()
    room.hand_in(with_typo(rows), "newer.csv")
    risk = room.next().verdict.risk
    room.hand_in(rows[::-1], "sheet (1).csv")  # sorted otherwise, and saved later
    assert (room.next().verdict.risk, room.standing.waits_for) == (risk, ("sheet (1).csv",))
    room.hand_in([row | {"note": "seen again"} for row in rows], "sheet (1).csv")
    assert room.next().verdict.confirmed
    (decision,) = room.standing.decisions
    assert (decision.decision, decision.because) == ("accepted", "seen again")


def test_a_files_time_decides_nothing(room):
    rows = room.read()
    room.hand_in(with_typo(rows))
    room.next()
    os.utime(room.hand_in(rows, "corrected.csv"), (1e9, 1e9))
    assert (room.next().verdict.confirmed, len(room.standing.corrections)) == (True, 1)


def test_the_version_that_is_not_accepted_is_not_entered_later(room):
    rows = room.read()
    room.hand_in(rows, "a.csv")
    room.hand_in(with_typo(rows), "b.csv")
    room.next()
    for options in ({"accept": "b.csv", "because": "It is the later."}, {}):
        assert (room.next(**options).verdict.confirmed, room.in_inbox()) == (False, [])


def test_two_versions_with_nothing_to_order_them_both_stay(room):
    rows = room.read()
    room.hand_in(rows, "a.csv")
    room.hand_in(with_typo(rows), "b.csv")
    assert (room.next().verdict, room.in_inbox()) == (None, ["a.csv", "b.csv"])
    (room.inbox / "a.csv").unlink()
    assert room.next().state == "needs-seed"


def test_a_faulty_correction_holds_up_the_verdict(room):
    rows = room.read()
    room.hand_in(rows)
    room.next()
    room.hand_in(with_typo(with_typo(rows), "Oak", "Nobody"))
    assert (room.next().state, room.standing.verdict.confirmed) == ("needs-sheets", False)
    assert "Confirmed" not in room.index


def test_a_hand_count_is_remembered_and_a_later_one_is_listed(room):
    room.hand_in(room.read())
    assert room.next().verdict.confirmed
    first = room.count("Oak", Al=90, Bea=110).read_bytes()
    for _ in range(2):
        verdict = room.next().verdict
        assert (verdict.confirmed, verdict.overturned) == (False, ("Oak",))
    room.count("Oak", Al=129, Bea=71)
    assert "would replace a count in which Oak changed hands" in room.next().held[0].why
    (fix,) = room.next(accept="count.csv", because="It was counted again.").corrections
    assert (fix.draw, fix.risk_shown, room.standing.verdict.confirmed) == (None, 1, True)
    write(room.inbox / "stale.csv", first)
    assert (room.next().verdict.confirmed, room.standing.waits_for) == (False, ("stale.csv",))


def test_a_count_that_cannot_be_read_holds_up_the_verdict(room):
    room.hand_in(room.read())
    room.count("Oak", Al=90, Beatrix=110)
    assert (room.next().verdict, room.in_inbox()) == (None, ["count.csv", "sheet.csv"])
    assert "Beatrix" in room.standing.problems[0]
    room.count("Oak", Al=90, Bea=110)
    assert (room.next().verdict.overturned, room.in_inbox()) == (("Oak",), [])


@pytest.mark.parametrize("together", [False, True])
def test_papers_read_after_a_count_that_settles_nothing_do_not_speak_for_the_seat(room, together):
    rows = room.read()
    room.count("Oak", Al=70, Bea=60)  # 70 papers short
    if not together:
        assert room.next().state == "needs-sheets"
    room.hand_in(rows)
    standing = room.next()
    assert (standing.state, standing.hand_counts_due) == ("needs-counts", ("Oak",))
    assert risks(standing)["Oak"] == 1 and check_record(room.folder).risk == 1
    room.count("Oak", Al=129, Bea=71)
    assert room.next().verdict.confirmed


def test_a_reading_that_is_changed_after_its_seats_count_scores_as_not_found(room):
    rows = room.read()
    room.hand_in(rows)
    examined = room.next().verdict.seats[0].examined
    room.count("Oak", Al=129, Bea=71)
    assert room.next().verdict.seats[0].examined == examined
    room.hand_in(with_typo(rows, "Oak", "informal"))
    assert "scored as not found" in room.next().corrections[0].now
    room.hand_in([row | {"note": "put back"} for row in rows])
    assert room.next().verdict.seats[0].examined == examined - 1


def test_a_counted_seat_needs_no_rows_and_is_never_drawn_from(open_room):
    room = open_room()
    room.count("Oak", Al=129, Bea=71)
    assert room.next().state == "needs-seed"
    room.roll()
    assert {row["seat"] for row in room.read()} == {"Pine"}
    room.hand_in(room.read())
    assert room.next().verdict.confirmed


def test_a_count_in_mid_round_excuses_its_rows(room):
    rows = [row | {"observed": ""} if row["seat"] == "Oak" else row for row in room.read()]
    room.count("Oak", Al=129, Bea=71)
    room.hand_in(rows)
    assert (room.next().verdict.confirmed, room.standing.problems) == (True, ())
    assert "Tell the boards to fetch no more" in " ".join(room.standing.notices)


def test_a_sheet_made_from_the_originals_undoes_no_correction(room):
    rows = room.read()
    room.hand_in(rows)
    room.next()
    room.hand_in([rows[0] | {"observed": "informal"}], "one row.csv")
    risk = room.next().verdict.risk
    room.hand_in([*rows[:-1], rows[-1] | {"note": "creased"}], "combined.csv")
    assert (room.next().verdict.risk, room.standing.waits_for) == (risk, ("combined.csv",))
    assert "goes back to readings that a correction replaced" in room.standing.problems[0]


@pytest.mark.parametrize("slip", [{"observed": "Beaa"}, {"seat": "Oka", "observed": "Bea"}])
def test_a_misspelt_correction_holds_up_the_verdict(room, slip):
    rows = room.read()
    room.hand_in(rows)
    room.next()
    room.hand_in([rows[0] | slip], "fix.csv")
    assert (room.next().verdict.confirmed, room.standing.waits_for) == (False, ("fix.csv",))


def test_a_faulty_sheet_is_cleared_only_by_a_good_one_that_comes_later(room):
    rows = room.read()
    room.hand_in(with_typo(rows, observed="Beaa"), "faulty.csv")
    room.next()
    room.hand_in(rows, "right.csv")
    room.hand_in(with_typo(rows, observed="Bee"), "beside.csv")
    assert room.next().waits_for == tuple(room.in_inbox()) == ("beside.csv",)
    verdict = room.next(set_aside="beside.csv", because="It is a draft.").verdict
    assert verdict.confirmed and "faulty.csv was replaced" in verdict.cautions[-1].message


def test_a_stray_sheet_of_a_rehearsal_stays_out(room):
    rows = room.read()
    room.hand_in([row | {"note": "rehearsal: made up"} for row in rows], "stray.csv")
    assert "filled in by a rehearsal" in room.next().problems[0]
    room.hand_in(rows)
    assert (room.next().verdict.confirmed, room.standing.rehearsal) == (True, False)


def test_a_sheet_that_is_replaced_before_any_risk_is_named(open_room):
    room = open_room(boards=2)
    room.roll()
    rows = room.read()
    room.hand_in([rows[0] | {"observed": "informal"}, *rows[1:]], "final.csv")
    room.next()
    room.hand_in(rows, "draft.csv")
    (caution,) = (found for found in room.next().cautions if found.kind == "replaced")
    assert "final.csv by draft.csv" in caution.message


class TestDoubleEntry:
    @pytest.fixture
    def room(self, open_room):
        room = open_room(double_entry=True)
        room.roll()
        return room

    def test_one_file_twice_is_one_reading(self, room):
        rows = room.read()
        for _ in range(2):
            room.hand_in(rows, "first.csv")
            assert (room.next().verdict, room.standing.boards[0].received) == (None, False)
        room.hand_in(rows, "second.csv")
        assert room.next().verdict.confirmed

    def test_one_reader_twice_is_one_reading(self, room):
        rows = [row | {"read_by": "A and B"} for row in room.read()]
        room.hand_in(rows, "first.csv")
        room.hand_in(rows, "second.csv")
        assert room.next().state == "needs-sheets"

    @pytest.mark.parametrize("wrong", ["first.csv", "second.csv"])
    def test_readings_that_differ_wait_for_either_to_be_corrected(self, room, wrong):
        rows = room.read()
        for name in ("first.csv", "second.csv"):
            room.hand_in(with_typo(rows) if name == wrong else rows, name)
        for _ in range(2):
            (problem,) = room.next().problems
            assert "Pine, draw" in problem and room.standing.verdict is None
        room.hand_in(rows, wrong)
        assert room.next().waits_for == (wrong,)  # it could be the other reader's
        standing = room.next(accept=wrong, because="Its readers corrected it.")
        assert (standing.verdict.confirmed, standing.problems) == (True, ())
        assert "Readings that differed" in room.index

    def test_a_correction_needs_two_readings_too(self, room):
        rows = room.read()
        first, second = ([row | {"read_by": who} for row in rows] for who in ("Ann", "Bob"))
        room.hand_in(with_typo(first), "first.csv")
        room.hand_in(with_typo(second), "second.csv")
        risk = room.next().verdict.risk
        room.hand_in(first, "first.csv")
        assert (room.next().state, room.standing.verdict.risk) == ("needs-sheets", risk)
        room.hand_in(second, "second.csv")
        assert room.next().verdict.confirmed and len(room.standing.corrections) == 1

    def test_a_typists_new_file_does_not_outvote_the_other_typist(self, room):
        rows = room.read()
        room.hand_in(with_typo(rows, "Oak"), "ann.csv")
        room.hand_in(with_typo(rows, "Pine"), "bob.csv")
        room.next()
        room.hand_in(rows, "ann-fixed.csv")
        assert room.next().verdict is None
        assert "bob.csv reads [not found]" in " ".join(room.standing.problems)
        room.hand_in(rows, "ann.csv")
        room.hand_in(rows, "bob.csv")
        assert room.next(
            accept=["ann.csv", "bob.csv"], because="Both looked again."
        ).verdict.confirmed

    def test_a_third_named_reader_decides_once_accepted(self, room):
        rows = room.read()
        for who, read in (("Ann", rows), ("Bob", with_typo(rows)), ("Cy", rows)):
            room.hand_in([row | {"read_by": who} for row in read])
            room.next()
        assert room.standing.waits_for == ("sheet.csv",)
        assert room.next(accept="sheet.csv", because="Cy read it afresh.").verdict.confirmed

    def test_only_a_count_that_upholds_the_seat_ends_the_wait_for_a_check(self, room):
        rows = room.read()
        room.hand_in(rows, "first.csv")
        room.hand_in(rows, "second.csv")
        room.next()
        room.hand_in(with_typo(rows, "Oak"), "first.csv")
        room.next()
        room.count("Oak", Al=100, Bea=50)
        assert (room.next().state, room.standing.boards[0].unchecked) == ("needs-sheets", 1)
        room.count("Oak", Al=129, Bea=71)
        assert room.next().verdict.confirmed

    def test_a_sheet_sent_again_ends_nobody_elses_dispute(self, room):
        rows = room.read()
        for who, read in (("Ann, Bob", rows), ("Cy, Di", rows), ("Ann", with_typo(rows))):
            room.hand_in([row | {"read_by": who} for row in read])
            room.next()
        assert not check_record(room.folder).confirmed
        room.hand_in([row | {"read_by": "Di and Cy"} for row in rows])
        assert (room.next().verdict.confirmed, room.standing.waits_for) == (False, ("sheet.csv",))

    def test_readers_are_compared_paper_by_paper(self, room):
        def read(oak, pine):
            return [row | {"read_by": oak if row["seat"] == "Oak" else pine} for row in room.read()]

        room.hand_in(read("Ann", "Bob"), "first.csv")
        room.next()
        room.hand_in([row for row in read("Ann", "Bob") if row["seat"] == "Oak"], "Oak alone.csv")
        assert room.next().boards[0].unchecked == len(room.read())
        room.hand_in(read("Bob", "Ann"), "swapped.csv")
        assert room.next().verdict.confirmed

    def test_a_rehearsal(self, room):
        assert room.next(rehearse=True).state == "finished"
