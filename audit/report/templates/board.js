// Enter a board's papers, keep the work in the browser, and save it as a sheet.
// Users' text only ever goes into textContent.

import {
  emptyEntry,
  faultOfNote,
  hasReading,
  isConfirmed,
  isMark,
  readEntry,
  tidyMark,
} from "./entry.js";
import { isSeen, markSeen, markUnseen, watchForHaste } from "./haste.js";
import { isAlike, isSeparate, openSheet, takeSheet } from "./load.js";
import { checkOf, hex, markFor, savesIn, tidy, toCsv } from "./sheet.js";

const byId = (id) => document.getElementById(id);
const { id, file, header, rows, seats, rules } = JSON.parse(byId("data").textContent);
const STORE = `audit-board/1/${id}`;
const KEYS = { b: "blank", i: "informal", n: "not found", u: "unlisted" };
const KEYS_AT_CONFIRM = ["i", "u"]; // any other letter there begins a note
const MOST_NAMED = 8;
const WHERE_SAVED =
  "Look in the browser's downloads. A later save may get a number in its name: use the newest.";
const LONGEST_WAIT_FOR_STORAGE = 3000; // milliseconds
const toRead = [...rows.keys()].filter((index) => !rows[index].observed);

// `browser` is this one's name in the `history` of saves. `saved` is the check of the last save.
const fresh = () => ({
  members: ["", ""],
  entries: {},
  at: toRead[0],
  view: "start",
  saved: "",
  browser: hex(crypto.getRandomValues(new Uint32Array(1))[0]),
  history: {},
});

// A page from disk that asks for its storage too soon is now and then given an empty one by
// Chromium, which keeps nothing. Any answer from the browser shows that it knows of the page.
const answered = navigator.storage?.persisted?.().catch(() => {});
await Promise.race([
  answered,
  new Promise((resolve) => setTimeout(resolve, LONGEST_WAIT_FOR_STORAGE)),
]);
let work = restore();
let lastBox = 0;

function restore() {
  try {
    return { ...fresh(), ...JSON.parse(localStorage.getItem(STORE)) };
  } catch {
    return fresh();
  }
}

function keep() {
  try {
    localStorage.setItem(STORE, JSON.stringify(work));
    byId("no-storage").hidden = true;
  } catch {
    byId("no-storage").hidden = false;
  }
}

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const paperOf = (index) => seats.find((seat) => seat.name === rows[index].seat);
const unread = () => toRead.filter((index) => !isConfirmed(work.entries[index]));
const boxInputs = () => [...byId("boxes").querySelectorAll("input")];
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

const inWords = (items) => new Intl.ListFormat("en-AU").format(items);
const numberOf = (index) => `No. ${index + 1}`;

/** Some papers by their numbers, for a sentence. */
function named(indexes) {
  const names = [...indexes].sort((a, b) => a - b).map(numberOf);
  const more = names.length - MOST_NAMED;
  return inWords(more > 0 ? [...names.slice(0, MOST_NAMED), `${more} more`] : names);
}

const read = (index) => readEntry(work.entries[index], paperOf(index), rules);
const isSaved = () => work.saved === checkOf(filledRows());

function current() {
  work.entries[work.at] ??= emptyEntry(paperOf(work.at));
  return work.entries[work.at];
}

/** Where a paper lies, as pairs of a heading and a value. */
function placeOf(row) {
  const counted = row.bundle
    ? { Bundle: row.bundle, Paper: row.in_bundle }
    : { Position: row.position };
  const place = { Location: row.location, Batch: row.batch, Pile: row.pile, ...counted };
  return Object.entries(place).filter(([, value]) => value);
}

function show(view) {
  work.view = view;
  for (const name of ["start", "entry", "finish"]) {
    byId(name).hidden = name !== view;
  }
  const done = toRead.length - unread().length;
  byId("progress-text").textContent = `${done} of ${toRead.length} entered`;
  Object.assign(byId("progress"), { max: toRead.length || 1, value: done });
  byId("to-finish").hidden = view !== "entry";
  byId("loader").hidden = view === "entry";
  byId("loaded").textContent = "";
  byId(`${view}-loader`)?.append(byId("loader"));
  ({ start: showStart, entry: showPaper, finish: showFinish })[view]();
}

function go(view, index = work.at) {
  work.at = index;
  show(view);
  keep();
}

function carryOn() {
  const left = unread();
  const next = left.find((index) => index >= work.at) ?? left[0];
  go(next === undefined ? "finish" : "entry", next);
}

function showStart() {
  [byId("member-1").value, byId("member-2").value] = work.members;
  byId("member-1").focus();
}

function showPaper() {
  const [row, paper, entry] = [rows[work.at], paperOf(work.at), current()];
  byId("which").textContent = `${numberOf(work.at)}: ${row.seat}`;
  const facts = [...placeOf(row), ["Id", row.ballot_id], ["Draw", row.draw]].filter(
    ([, value]) => value,
  );
  byId("place").replaceChildren(
    ...facts.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value))),
  );
  byId("paper-title").textContent = row.seat;
  byId("unordered").hidden = paper.inOrder;
  byId("boxes").replaceChildren(
    ...paper.names.map((name, box) => {
      const input = make("input", {
        value: entry.boxes[box],
        autocomplete: "off",
        inputMode: "numeric",
        enterKeyHint: "next",
      });
      const party = make("small", {}, paper.parties[box] ?? "");
      const words = make("span", {}, make("strong", {}, name), " ", party, make("em"));
      return make("label", {}, input, words);
    }),
  );
  // A paper is informal until most of it is typed, so nothing is pointed to before the last box.
  byId("boxes").classList.toggle(
    "first-pass",
    entry.boxes.every((text) => !text),
  );
  byId("note").value = entry.note;
  byId("who").value = entry.who;
  byId("previous").disabled = work.at === toRead[0];
  byId("next").disabled = work.at === toRead.at(-1);
  showReading();
  markUnseen();
  scrollTo(0, 0);
  boxInputs()[0].focus();
}

function showReading() {
  const entry = current();
  const { fault, said = ["", fault], names = [], pointers = new Map() } = read(work.at);
  showPointers(pointers);
  byId("clash").hidden = !entry.clash;
  byId("clash").textContent = `The loaded sheet has ${entry.clash}. Read this paper again.`;
  byId("counts-as").textContent = said[0];
  byId("ranking").replaceChildren(...names.map((name) => make("li", {}, name)));
  byId("reasons").textContent = said.slice(1).join(" ");
  byId("reading").classList.remove("refused");
  byId("refusal").textContent = "";
  byId("confirmed").hidden = !isConfirmed(entry);
  byId("who-field").hidden = entry.kind !== "unlisted";
  byId("boxes").classList.toggle("set-aside", Boolean(entry.kind));
  for (const button of byId("kinds").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === entry.kind);
  }
}

/** Point to the boxes that make a paper informal, beside them and in words. */
function showPointers(pointers) {
  for (const [box, input] of boxInputs().entries()) {
    input.parentElement.classList.toggle("pointed", pointers.has(box));
    input.parentElement.querySelector("em").textContent = pointers.get(box) ?? "";
  }
  const names = paperOf(work.at).names.filter((_, box) => pointers.has(box));
  const boxes = names.length === 1 ? "box" : "boxes";
  byId("look-at").textContent = names.length ? `Look at the ${boxes} for ${inWords(names)}.` : "";
}

/** Any change to a paper's reading has to be confirmed afresh. */
function change(changes) {
  Object.assign(current(), changes, { by: undefined, saved: false, given: undefined });
  markSeen();
  showReading();
  keep();
}

/** A note leaves a confirmed paper confirmed, unless no sheet could have it. */
function changeNote(note) {
  const by = faultOfNote(note) ? undefined : current().by;
  Object.assign(current(), { note, by, saved: false });
  showReading();
  keep();
}

/** Bring into view why the paper is not confirmed. The reading itself says so, if `why` is empty. */
function refuse(why) {
  byId("refusal").textContent = why;
  byId("reading").classList.add("refused");
  byId("reading").scrollIntoView({ block: "nearest" });
}

/** Go to Confirm, or else to what is wrong. Returns whether the paper can be confirmed. */
function review() {
  byId("boxes").classList.remove("first-pass");
  const { fault, pointers = new Map() } = read(work.at);
  const noteFault = faultOfNote(current().note);
  if (!fault && !noteFault) {
    byId("confirm").focus();
    return true;
  }
  // On a touch screen the focus would bring up the keyboard, and that would hide the reason.
  if (!matchMedia("(pointer: coarse)").matches) {
    const [box = 0] = pointers.keys();
    const field = current().kind === "unlisted" ? byId("who") : boxInputs()[box];
    (fault ? field : byId("note")).focus({ preventScroll: true });
  }
  refuse(noteFault);
  return false;
}

/** Choose a reading in place of the boxes, or take it back. The focus goes to what it asks for. */
function choose(kind) {
  change({ kind: current().kind === kind ? "" : kind });
  const asksFor = { blank: "confirm", informal: "note", "not found": "note", unlisted: "who" };
  (current().kind ? byId(asksFor[kind]) : boxInputs()[0]).focus();
}

function confirmPaper() {
  if (!review()) {
    return;
  }
  if (!isSeen()) {
    refuse(`This is ${numberOf(work.at)}. Check it against the paper, and then confirm it.`);
    return;
  }
  Object.assign(current(), { by: work.members.filter(Boolean).join("; "), clash: "" });
  byId("last").textContent = `${numberOf(work.at)} was entered as: ${summary(work.at)}.`;
  carryOn();
}

function summary(index) {
  const { names, said } = read(index);
  return names.join(" > ") || said[0];
}

function step(by) {
  go("entry", toRead[toRead.indexOf(work.at) + by] ?? work.at);
}

function showFinish() {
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

function save() {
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

function clear() {
  const question = `Clear every entry from this page? First check that you have ${file}.`;
  if (confirm(`${question} ${wouldBeLost()}`.trim())) {
    work = fresh();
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
async function load(chosen) {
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
    work = fresh(); // whoever corrects it is asked for their names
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

/** A key that moves about. Returns whether it was one. */
function move({ key, target }) {
  const inputs = boxInputs();
  const box = inputs.indexOf(target);
  if (key === "PageUp" || key === "PageDown") {
    step(key === "PageUp" ? -1 : 1);
  } else if (key === "Escape") {
    inputs[0].focus();
  } else if (key === "ArrowUp" && (box > 0 || target === byId("confirm"))) {
    inputs.at(box > 0 ? box - 1 : -1).focus();
  } else if (box >= 0 && ["Enter", "ArrowDown", ",", " "].includes(key)) {
    box + 1 < inputs.length ? inputs[box + 1].focus() : review();
  } else if (key === "Enter" && target.tagName === "INPUT") {
    review();
  } else {
    return key === " " && target === byId("confirm"); // the space between words confirms nothing
  }
  return true;
}

/** A letter that stands for a button. Returns whether it was one. Within words none is. */
function shortcut({ key, target }) {
  const letter = key.toLowerCase();
  const { kind, boxes } = current();
  const isAtConfirm = target === byId("confirm");
  const isWords =
    [byId("note"), byId("who")].includes(target) ||
    !boxes.every(isMark) ||
    (isAtConfirm && (kind || !KEYS_AT_CONFIRM.includes(letter)));
  if (isWords || !(letter === "l" || Object.hasOwn(KEYS, letter))) {
    return false;
  }
  letter === "l" ? go("finish") : choose(KEYS[letter]);
  return true;
}

/** A stray character replaces nothing: it joins what its box holds, or else goes into the note. */
function placeCharacter({ key, target }) {
  const isInBox = boxInputs().includes(target);
  const isStray = isInBox ? !isMark(tidyMark(key)) : target.tagName !== "INPUT";
  if (key.length === 1 && key !== " " && isStray) {
    const field = isInBox ? target : byId("note");
    field.focus();
    field.setSelectionRange(field.value.length, field.value.length);
  }
}

watchForHaste();
document.addEventListener("keydown", (event) => {
  if (work.view !== "entry" || event.ctrlKey || event.metaKey || event.altKey) {
    return;
  }
  if (move(event) || shortcut(event)) {
    event.preventDefault();
  } else {
    placeCharacter(event);
  }
});
byId("boxes").addEventListener("focusin", ({ target }) => {
  lastBox = boxInputs().indexOf(target);
  if (lastBox === boxInputs().length - 1) {
    byId("boxes").classList.remove("first-pass");
  }
  byId("symbols").style.top = `${target.parentElement.offsetTop}px`;
  target.select();
});
byId("boxes").addEventListener("input", ({ target }) => {
  // Nothing typed is dropped in silence: what is no mark stays in its box, and is refused.
  target.value = tidyMark(target.value);
  change({ boxes: boxInputs().map((input) => input.value), kind: "" });
});
// A phone's number pad has no tick and no cross. These buttons stay beside the box that has the focus.
for (const button of byId("symbols").querySelectorAll("button")) {
  button.addEventListener("mousedown", (event) => event.preventDefault());
  button.addEventListener("click", () => {
    const input = boxInputs()[lastBox];
    input.value = button.value;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    input.focus();
  });
}
byId("load").addEventListener("change", async ({ target }) => {
  const said = target.files.length ? await load(target.files[0]) : [];
  target.value = "";
  byId("loaded").textContent = said.join(" ");
  byId("loaded").scrollIntoView({ block: "nearest" });
});
byId("note").addEventListener("input", ({ target }) => changeNote(target.value));
byId("who").addEventListener("input", ({ target }) => change({ who: target.value }));
for (const button of byId("kinds").querySelectorAll("button")) {
  button.addEventListener("click", () => choose(button.value));
}
byId("members").addEventListener("submit", (event) => {
  event.preventDefault();
  work.members = [byId("member-1").value.trim(), byId("member-2").value.trim()];
  carryOn();
});
byId("member-1").addEventListener("keydown", (event) => {
  if (event.key === "Enter") {
    event.preventDefault();
    byId("member-2").focus();
  }
});
const actions = {
  print: () => print(),
  confirm: confirmPaper,
  previous: () => step(-1),
  next: () => step(1),
  "to-finish": () => go("finish"),
  "carry-on": carryOn,
  "to-start": () => go("start"),
  save,
  clear,
};
for (const [name, action] of Object.entries(actions)) {
  byId(name).addEventListener("click", action);
}
// Another tab with this page must not write its older work over this one's.
addEventListener("storage", (event) => {
  if (event.key === STORE) {
    work = restore();
    show(work.view);
  }
});
addEventListener("beforeunload", (event) => {
  if (!byId("no-storage").hidden && work.view !== "start" && !isSaved()) {
    event.preventDefault();
  }
});
go(work.view);
