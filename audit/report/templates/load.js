// Take a saved sheet into this page's work. Nothing that was typed here is lost by it.

import { emptyEntry, faultOfNote, hasReading, isConfirmed, readEntry } from "./entry.js";
import { fromCsv, historyOf, holdsAllOf, joined } from "./sheet.js";
import { entryFrom, textOf } from "./typed.js";

/** A whole number, however a spreadsheet shows it: 1,843 or 1843.0 or 1.843E+03. */
const numberIn = (text) =>
  Number(
    text
      .normalize("NFKC")
      .replace(/[,.' ](?=\d{3}(?![\dEe]))/g, "")
      .replace(",", "."),
  );

/** A seat's name is compared loosely, since a spreadsheet turns 01 into 1. */
const seatIn = (text) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^0+(?=\d+$)/, "");

const keyOf = (row) => `${seatIn(row.seat)}|${numberIn(row.draw)}`;
const positionOf = (row) => numberIn(row.position);

/**
 * Reads a sheet for this page. Returns its `history`, its `papers`, and how many rows are for
 * `others` than this page's; or else a `refusal`. Each paper has its `index` on the page, the row's
 * `text` and `note`, and its `entry`, which is null if the row is not understood.
 */
export function openSheet(bytes, work, { rows, paperOf, rules }) {
  const given = fromCsv(bytes);
  if (!given) {
    return { refusal: "it is not a sheet in CSV. If it is a workbook, save it as CSV first." };
  }
  const places = new Map(rows.map((row, index) => [keyOf(row), index]));
  const ours = given.filter((row) => places.has(keyOf(row)));
  const moved = ours.some((row) => positionOf(row) !== positionOf(rows[places.get(keyOf(row))]));
  if (!ours.length || moved) {
    return { refusal: "it names other papers. It is for another board, round or seed." };
  }
  if (new Set(ours.map(keyOf)).size < ours.length) {
    return { refusal: "it has two rows for one paper. Keep one row for each." };
  }
  if (ours.some((row) => faultOfNote(row.note ?? ""))) {
    return { refusal: "it was filled in by a rehearsal, and is no reading of the papers." };
  }
  const history = historyOf(given);
  if (Object.keys(history).length && holdsAllOf(work.history, history)) {
    return { refusal: "this page's work was made from it, and is at least as new." };
  }
  const papers = ours
    .map((row) => ({ row, index: places.get(keyOf(row)), text: textOf(row), note: row.note }))
    .filter(({ index, text }) => text && !rows[index].observed)
    .map((paper) => ({ ...paper, entry: entryFrom(paper.row, paperOf(paper.index), rules) }));
  return { history, papers, others: given.length - ours.length };
}

/** Whether the page and the sheet each hold a reading, and neither was made from the other. */
export function isSeparate(sheet, work) {
  const isBegun = Object.values(work.entries).some((entry) => isConfirmed(entry) || entry.inSheet);
  const isShared = Object.keys(sheet.history).some((browser) => browser in work.history);
  return isBegun && sheet.papers.length > 0 && !isShared;
}

/** Whether two entries say the same of a paper. Boxes are compared if both give them. */
export function isAlike(one, other, paper, rules) {
  const [ours, theirs] = [one, other].map((entry) => readEntry(entry, paper, rules));
  const isByName = Boolean(one.given || other.given);
  return isByName ? ours.countsAs === theirs.countsAs : ours.observed === theirs.observed;
}

/** Adds a sheet's papers to `work`. Returns the indexes of those `taken`, that `differ`, or `unclear`. */
export function takeSheet(sheet, work, { paperOf, rules }) {
  const isLater = Object.keys(work.history).length > 0 && holdsAllOf(sheet.history, work.history);
  const outcome = { taken: [], differ: [], unclear: [] };
  for (const { index, text, note, entry: theirs } of sheet.papers) {
    const here = work.entries[index] ?? emptyEntry(paperOf(index));
    const notes = bothNotes(here.note, note);
    const readAgain = { ...here, note: notes, by: undefined, saved: false, clash: text };
    const isReplaced = isLater && here.saved && isConfirmed(here);
    if (!theirs) {
      work.entries[index] = readAgain;
      outcome.unclear.push(index);
    } else if (isReplaced || !hasReading(here)) {
      const kept = isReplaced ? theirs.note : notes;
      work.entries[index] = { ...theirs, note: kept, inSheet: true, saved: kept === theirs.note };
      outcome.taken.push(index);
    } else if (isAlike(here, theirs, paperOf(index), rules)) {
      const by = here.by ?? theirs.by;
      work.entries[index] = { ...here, note: notes, by, clash: "", inSheet: true };
      outcome.taken.push(index);
    } else {
      work.entries[index] = { ...readAgain, inSheet: true };
      outcome.differ.push(index);
    }
  }
  work.history = joined(work.history, sheet.history);
  return outcome;
}

function bothNotes(ours, theirs = "") {
  if (ours.includes(theirs)) {
    return ours;
  }
  return theirs.includes(ours) ? theirs : `${ours}; ${theirs}`;
}
