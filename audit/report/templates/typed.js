// Read a row of a loaded sheet as an entry. It may have been typed in a spreadsheet, as
// audit/running/sheets/observed.py allows. What is not surely understood is left to be read again.

import { bare, emptyEntry, fold, readEntry, splitBoxes, tidyMark } from "./entry.js";

const WORDS = new Map([
  ["informal", "informal"],
  ["blank", "blank"],
  ["notfound", "not found"],
  ["missing", "not found"],
]);

/** What a row says of its paper, for a sentence; nothing if no paper is entered on it. */
export function textOf(row) {
  return [boxColumns(row).join(","), row.observed]
    .filter((text) => /[^,]/.test(text))
    .join(" and ");
}

function boxColumns(row) {
  const numbers = Object.keys(row).map((column) =>
    Number(/^box (\d{1,3})$/.exec(column)?.[1] ?? 0),
  );
  return Array.from({ length: Math.max(...numbers) }, (_, box) => row[`box ${box + 1}`] ?? "");
}

/** The confirmed entry for a row; or null, if `audit next` might refuse it. */
export function entryFrom(row, paper, rules) {
  const columns = boxColumns(row);
  const size = columns.slice(paper.names.length).some(Boolean) ? undefined : paper.names.length;
  const versions = [
    ...(columns.some(Boolean) ? [fromBoxes(columns.slice(0, size), paper)] : []),
    ...(row.observed ? [fromWords(row.observed, paper, rules)] : []),
  ];
  const entries = versions.map((version) => version && { ...emptyEntry(paper), ...version });
  const readings = entries.map((entry) => entry && readEntry(entry, paper, rules));
  const agrees = (reading) => reading?.observed && reading.countsAs === readings[0].countsAs;
  return readings.every(agrees)
    ? { ...entries[0], note: row.note ?? "", by: row.read_by ?? "" }
    : null;
}

function fromBoxes(cells, paper) {
  const fits = paper.inOrder && cells.length === paper.names.length;
  if (!fits) {
    return null;
  }
  const boxes = cells.map(tidyMark);
  return boxes.some(Boolean) ? { boxes } : { kind: "blank" };
}

function fromWords(text, paper, rules) {
  const unlisted = /^(.*?)\s*\(unlisted\)$/i.exec(text);
  if (unlisted) {
    return text.includes(">") ? null : { kind: "unlisted", who: unlisted[1] };
  }
  const isName = Object.hasOwn(paper.exactNames, fold(text));
  const isWord = !isName || ["informal", "not found"].includes(text);
  if (isWord && WORDS.has(bare(text)) && !text.includes("?")) {
    const kind = WORDS.get(bare(text));
    // Without the order of the boxes, a sheet does not say why a paper is informal.
    return kind === "informal" && !paper.inOrder ? { given: [] } : { kind };
  }
  const cells = !isName && splitBoxes(text);
  return cells ? fromBoxes(cells, paper) : fromNames(text, paper, rules);
}

function fromNames(text, paper, rules) {
  const splits = [" > ", ">"].map((between) =>
    text.split(between).map((name) => candidateCalled(name, paper)),
  );
  const given = splits.find(
    (names) => names.every(Boolean) && new Set(names).size === names.length,
  );
  if (!given) {
    return null;
  }
  const boxes = paper.names.map((name) => String(given.map(fold).indexOf(fold(name)) + 1 || ""));
  const { observed } = readEntry({ ...emptyEntry(paper), boxes }, paper, rules);
  return observed === given.join(" > ") ? { boxes } : { boxes, given };
}

/** The full name of the one candidate whom a typed name stands for, if there is just one. */
function candidateCalled(name, { exactNames, looseNames }) {
  if (Object.hasOwn(exactNames, fold(name))) {
    return exactNames[fold(name)];
  }
  const isPlain = !/[/|=?&+]/.test(name) && Object.hasOwn(looseNames, bare(name));
  return isPlain ? looseNames[bare(name)] : null;
}
