// A sheet as CSV: written with a mark of its save, and read back however a spreadsheet left it.
// The marks are described in audit/running/sheets/saves.py.

const MARK = /^save \d+ at [\d :-]{19} UTC \[([a-z0-9. ]+)\] check ([0-9a-f]{8})$/;
const EDIT = "x";
const [FNV_START, FNV_PRIME] = [0x811c9dc5, 0x01000193];

export const hex = (number) => (number >>> 0).toString(16).padStart(8, "0");

/** As `tidy` in audit/common/names.py, but control characters become spaces. */
export const tidy = (text) =>
  text
    .replace(/[\u200b\u200e\u200f\u2060\ufeff\u00ad]/g, "")
    .normalize("NFC")
    .replace(/[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ")
    .trim();

/** The sum of each row's FNV-1a hash, so that sorting the rows does not change it. */
export function checkOf(rows) {
  let total = 0;
  for (const { draw, observed = "", note = "" } of rows) {
    let value = FNV_START;
    for (const letter of `${draw}|${observed}|${note}`.replace(/[ ']/g, "")) {
      value = Math.imul(value ^ letter.codePointAt(0), FNV_PRIME);
    }
    total = (total + value) | 0;
  }
  return hex(total);
}

/** A history is how often each browser that had a hand in a sheet has saved it. */
export const savesIn = (history) => Object.values(history).reduce((sum, saves) => sum + saves, 0);

export const holdsAllOf = (history, other) =>
  Object.entries(other).every(([name, saves]) => history[name] >= saves);

export function joined(history, other) {
  const both = { ...history };
  for (const [name, saves] of Object.entries(other)) {
    both[name] = Math.max(both[name] ?? 0, saves);
  }
  return both;
}

export function markFor(rows, history) {
  const time = new Date().toISOString().slice(0, 19).replace("T", " ");
  const steps = Object.keys(history)
    .sort()
    .map((name) => `${name}.${history[name]}`);
  return `save ${savesIn(history)} at ${time} UTC [${steps.join(" ")}] check ${checkOf(rows)}`;
}

/** The history of a sheet's rows, with a further step if they are not as they were saved. */
export function historyOf(rows) {
  const check = checkOf(rows);
  let history = {};
  for (const text of new Set(rows.map((row) => row.saved ?? ""))) {
    const [, steps, saved] = MARK.exec(text) ?? [];
    for (const step of steps?.split(" ") ?? []) {
      const [name, saves] = step.split(".");
      history = joined(history, { [name]: Number(saves) || 1 });
    }
    if (saved && saved !== check) {
      history[EDIT + check] = 1;
    }
  }
  return history;
}

/** As in audit/files/grid.py, no cell can be taken for a formula. */
export function toCsv(header, rows) {
  const cell = (text) => `"${text.replace(/^(?='*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const lines = [header, ...rows.map((row) => header.map((column) => row[column]))];
  return `\ufeff${lines.map((cells) => `${cells.map(cell).join()}\r\n`).join("")}`;
}

/** The rows of a sheet, by their headings; or null if these bytes are no sheet in CSV. */
export function fromCsv(bytes) {
  const text = decoded(bytes);
  for (const separator of [",", ";", "\t"]) {
    const lines = split(text, separator);
    const headed = lines.map((cells) => cells.map((cell) => cell.toLowerCase()));
    const top = headed.findIndex((cells) =>
      ["seat", "draw", "position", "observed"].every((column) => cells.includes(column)),
    );
    if (top >= 0) {
      const named = (cells) => headed[top].map((column, index) => [column, cells[index] ?? ""]);
      const rows = lines.slice(top + 1).map((cells) => Object.fromEntries(named(cells)));
      return rows.filter((row) => row.seat && (row.draw || row.observed));
    }
  }
  return null;
}

function decoded(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function split(text, separator) {
  const cell = new RegExp(
    `(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`,
    "gy",
  );
  const lines = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    const content = tidy(quoted?.replaceAll('""', '"') ?? bare);
    lines.at(-1).push(content.replace(/^'(?='*[=+\-@])/, ""));
    if (end !== separator) {
      lines.push([]);
    }
  }
  return lines;
}
