// What a board enters for one paper, and how that reads.
//
// An entry is { boxes, kind, who, note }. Once it is confirmed it has `by`, the members' names.
// One from a loaded sheet has `given`, its ranking, if the sheet gave names and no boxes.
// `clash` is what a loaded sheet said instead. `inSheet` is set once any sheet has had the paper,
// and `saved` while the last sheet has it as it is now.

import { CROSS, interpret, TICK, whyInformal } from "./rules.js";
import { tidy } from "./sheet.js";

const SYMBOLS = new Map(Object.entries({ "/": TICK, x: CROSS }));
const OTHER_READINGS = {
  blank: ["Informal: blank", "There is no mark on the paper."],
  informal: ["Informal", "The board rules it informal, whatever its marks. Say why in the note."],
  "not found": ["Not found", "It counts against the reported result. Say why in the note."],
  unlisted: ["For someone not listed", "It counts against the reported result."],
};

/** As `fold` in audit/common/names.py. */
export const fold = (name) =>
  tidy(name.normalize("NFKC"))
    .toLowerCase()
    .replaceAll("\u00df", "ss")
    .replaceAll("\u03c2", "\u03c3")
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/[\u201c\u201d]/g, '"')
    .replace(/[\u2010\u2013\u2014]/g, "-")
    .replace(/[_ ]/g, "");

/** A name without its case, Latin accents, spaces and punctuation. */
export const bare = (name) =>
  fold(name)
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]|[^\p{L}\p{N}\p{M}]/gu, "");

/** What was typed for a box, with each way to write a tick, a cross or nothing made one. */
export const tidyMark = (text) =>
  text
    .normalize("NFKC")
    .trim()
    .toLowerCase()
    .replace(/^([v\\\u2713\u2714\u221a\u2611\u2705]|tick)$/, "/")
    .replace(/^([\u00d7\u2715-\u2718\u2612]|cross)$/, "x")
    .replace(/^[-.]$/, "");

export const isMark = (text) => /^(\d*|\/|x)$/.test(text);

/** As `split_boxes` in audit/running/sheets/boxes.py: a text's boxes, or null if it is words. */
export function splitBoxes(text) {
  const cells = text.split(/[,;]/.test(text) ? /[,;]/ : " ");
  const marks = cells.filter((cell) => isMark(tidyMark(cell)) || !/\p{L}/u.test(cell)).length;
  return !text.includes(">") && cells.length > 1 && 2 * marks > cells.length ? cells : null;
}

export const emptyEntry = (paper) => ({
  boxes: paper.names.map(() => ""),
  kind: "",
  who: "",
  note: "",
});

export const isConfirmed = (entry) => entry?.by !== undefined;

export const hasReading = (entry) => Boolean(entry?.kind || entry?.given || entry?.boxes.join(""));

/**
 * How an entry reads. It has either a `fault`, or `observed` for the sheet, with what that
 * `countsAs` in a few words, the `names` that it ranks, and what is to be `said` of it.
 * `pointers` say, for each box that makes the paper informal or cannot be read, what is wrong.
 */
export function readEntry(entry, paper, rules) {
  const reading = readPaper(entry, paper, rules);
  if (reading.fault) {
    return reading;
  }
  const { names = [], said } = reading;
  const countsAs = names.join(" > ") || (said[0].startsWith("Informal") ? "Informal" : said[0]);
  return { ...reading, names, countsAs };
}

/** Why a note cannot go on a sheet; or nothing. */
export const faultOfNote = (note) =>
  /^rehearsal/i.test(tidy(note))
    ? "A note that begins with 'rehearsal' marks a made-up reading. Begin it with another word."
    : "";

function readPaper({ boxes, kind, who, given }, paper, rules) {
  if (given) {
    const names = [given].flat(); // an older page kept it as one text
    const said = [names.length ? "Formal" : "Informal", "This is what the loaded sheet says."];
    return { observed: names.join(" > ") || "informal", names, said };
  }
  if (kind === "unlisted") {
    return readUnlisted(who, paper);
  }
  if (kind) {
    // "blank" may be a candidate's name, and "informal" is never read as one.
    const isTaken = kind === "blank" && Object.hasOwn(paper.exactNames, kind);
    return { observed: isTaken ? "informal" : kind, said: OTHER_READINGS[kind] };
  }
  return readBoxes(boxes, paper, rules);
}

function readUnlisted(who, paper) {
  const name = tidy(who.replaceAll(">", " "));
  const observed = `${name} (unlisted)`;
  if (!/\p{L}/u.test(name) || splitBoxes(observed)) {
    return { fault: "Type the name that is on the paper." };
  }
  if (Object.hasOwn(paper.exactNames, fold(name))) {
    return { fault: `${name} is listed. Type the marks in the boxes instead.` };
  }
  return { observed, said: OTHER_READINGS.unlisted };
}

function readBoxes(boxes, paper, rules) {
  const marks = boxes.map((text) => (/^\d*$/.test(text) ? Number(text) : SYMBOLS.get(text)));
  const bad = marks.findIndex((mark) => mark === undefined || mark > rules.largest);
  if (bad >= 0) {
    const symbols = rules.ticks === "refuse" ? "" : "/, x or ";
    return {
      fault: `The box for ${paper.names[bad]} takes ${symbols}a number up to ${rules.largest}.`,
      pointers: new Map([[bad, "This cannot be read."]]),
    };
  }
  if (boxes.every((text) => !text)) {
    return { fault: "Nothing is entered yet. For a paper with no marks, choose Blank (B)." };
  }
  if (rules.ticks === "refuse" && marks.some((mark) => mark < 0)) {
    const cure = "Type the number that the count would take it for, or leave the box empty.";
    return { fault: `This election's rules do not say what a tick or a cross means. ${cure}` };
  }
  const { ranking, reasons } = interpret(marks, rules, paper);
  const names = ranking.map((box) => paper.names[box]);
  const asBoxes = paper.inOrder && boxes.length > 1;
  const observed = asBoxes ? boxes.join(",") : names.join(" > ") || "informal";
  if (names.length) {
    return { observed, names, said: ["Formal", ...reasons] };
  }
  const pointers = whyInformal(marks, rules, paper);
  return { observed, names, said: ["Informal", ...reasons], pointers };
}
