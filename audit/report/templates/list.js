// The list of all the papers, and saving, loading and clearing a sheet.

import { go } from "./board.js";
import { hasReading, isConfirmed } from "./entry.js";
import { isAlike, isSeparate, openSheet, takeSheet } from "./load.js";
import { checkOf, markFor, savesIn, tidy, toCsv } from "./sheet.js";
import {
  byId,
  count,
  file,
  header,
  inWords,
  make,
  named,
  numberOf,
  paperOf,
  placeOf,
  read,
  rows,
  rules,
  startAfresh,
  summary,
  toRead,
  unread,
  work,
} from "./work.js";

const WHERE_SAVED =
  "Look in the browser's downloads. A later save may get a number in its name: use the newest.";
export const isSaved = () => work.saved === checkOf(filledRows());

export function showFinish() {
  const left = unread().length;
  byId("standing").textContent = left
    ? `${count(left, "paper")} still to enter: ${named(unread())}. A sheet saved now lacks them.`
    : "Every paper is entered. Check the list, then save the sheet.";
  byId("carry-on").hidden = !left;
  const saved = `Saved as ${file}, marked as save ${savesIn(work.history)}. ${WHERE_SAVED}`;
  byId("saved").textContent = isSaved() ? saved : "";
  byId("clear").hidden = !isSaved();
  byId("list").replaceChildren(...toRead.map(listed));
  scrollTo(0, 0);
  byId(left ? "carry-on" : "save").focus();
}

function listed(index) {
  const [row, entry] = [rows[index], work.entries[index]];
  const open = make("button", { type: "button", className: "link" }, numberOf(index));
  open.addEventListener("click", () => go("entry", index));
  const place = placeOf(row)
    .map(([name, value]) => `${name} ${value}`)
    .join(", ");
  const owed = hasReading(entry) ? "Not confirmed" : "Not entered";
  const reading = isConfirmed(entry)
    ? summary(index)
    : make("strong", {}, entry?.clash ? "Read again" : owed);
  const cells = [open, row.seat, place, reading, entry?.note ?? ""];
  return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
}

function filledRows() {
  return rows.map((row, index) => {
    const entry = work.entries[index];
    if (!isConfirmed(entry)) {
      return row;
    }
    const observed = tidy(read(index).observed);
    return { ...row, observed, note: tidy(entry.note), read_by: tidy(entry.by) };
  });
}

/** Why `audit next` would not take a sheet that was saved now; or nothing. */
function whyNoSheet() {
  const left = unread();
  const withdrawn = left.filter((index) => work.entries[index]?.inSheet);
  if (withdrawn.length) {
    return `First confirm ${named(withdrawn)}, or this sheet would lack what an earlier one has.`;
  }
  return left.length && left.length === toRead.length ? "No paper is confirmed yet." : "";
}

export function save() {
  if (whyNoSheet()) {
    byId("saved").textContent = `Not saved. ${whyNoSheet()}`;
    return;
  }
  work.history[work.browser] = (work.history[work.browser] ?? 0) + 1;
  const filled = filledRows();
  const saved = markFor(filled, work.history);
  const sheet = toCsv(
    [...header, "saved"],
    filled.map((row) => ({ ...row, saved })),
  );
  const href = URL.createObjectURL(new Blob([sheet], { type: "text/csv" }));
  make("a", { href, download: file }).click();
  work.saved = checkOf(filled);
  for (const entry of Object.values(work.entries).filter(isConfirmed)) {
    Object.assign(entry, { saved: true, inSheet: true });
  }
  go("finish");
}

/** A warning of what is typed on this page and is in no sheet; or nothing. */
function wouldBeLost() {
  const isTyped = (entry) => hasReading(entry) || entry?.note;
  const typed = unread().filter((index) => isTyped(work.entries[index]));
  return typed.length ? `What is typed and not confirmed will be lost: ${named(typed)}.` : "";
}

export function clear() {
  const question = `Clear every entry from this page? First check that you have ${file}.`;
  if (confirm(`${question} ${wouldBeLost()}`.trim())) {
    startAfresh();
    go("start");
  }
}

const readersOf = (entries) => [...new Set(entries.map((entry) => entry?.by).filter(Boolean))];

/** Ask what to do with a separate reading. Resolves to "correct", "join", or nothing. */
function askAbout(name, sheet) {
  const by = (entries) => inWords(readersOf(entries)) || "nobody named";
  const differ = sheet.papers.filter(({ index, entry }) => {
    const here = work.entries[index];
    return entry && isConfirmed(here) && !isAlike(here, entry, paperOf(index), rules);
  });
  byId("whose").textContent =
    `${name} was read by ${by(sheet.papers.map((paper) => paper.entry))}, and this page's ` +
    `papers by ${by(Object.values(work.entries))}. ` +
    `They differ on ${named(differ.map((paper) => paper.index)) || "no paper"}.`;
  const stuck = isSaved() ? "" : whyNoSheet();
  const kept = isSaved() ? "in the sheet that was saved" : "in a sheet, which will be saved now";
  byId("correct").disabled = Boolean(stuck);
  byId("cleared").textContent = stuck || `This page's reading stays ${kept}. ${wouldBeLost()}`;
  const dialog = byId("separate");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true });
  });
}

/** Load a file. Returns the sentences that say what came of it. */
export async function load(chosen) {
  const page = { rows, paperOf, rules };
  const sheet = openSheet(new Uint8Array(await chosen.arrayBuffer()), work, page);
  if (sheet.refusal) {
    return [`${chosen.name} was not loaded: ${sheet.refusal}`];
  }
  const answer = isSeparate(sheet, work) ? await askAbout(chosen.name, sheet) : "join";
  if (!answer) {
    return [`${chosen.name} was not loaded.`];
  }
  if (answer === "correct") {
    if (!isSaved()) {
      save();
    }
    startAfresh(); // whoever corrects it is asked for their names
  }
  const { taken, differ, unclear } = takeSheet(sheet, work, page);
  work.saved = "";
  go(work.view);
  return [
    `Loaded ${count(taken.length, "paper")} from ${chosen.name}.`,
    differ.length &&
      `It differs from this page on ${count(differ.length, "paper")}, to be read again: ` +
        `${named(differ)}. What was typed here is kept.`,
    unclear.length && `What it says of ${named(unclear)} cannot be read. Read the paper again.`,
    sheet.others && `Passed over ${count(sheet.others, "row")} for no paper of this page.`,
  ].filter(Boolean);
}
