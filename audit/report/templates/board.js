// Enter a board's papers, keep the work in the browser, and save it as a sheet.
// Users' text only ever goes into textContent.

import { CROSS, interpret, TICK } from "./rules.js";

const byId = (id) => document.getElementById(id);
const { id, file, header, rows, seats, rules } = JSON.parse(byId("data").textContent);
const STORE = `audit-board/1/${id}`;
const SYMBOLS = new Map(Object.entries({ "/": TICK, x: CROSS }));
const KEYS = { b: "blank", i: "informal", n: "not found", u: "unlisted" };
const OTHER_READINGS = {
  blank: ["Informal: blank", "There is no mark on the paper."],
  informal: ["Informal", "The board rules it informal, whatever its marks. Say why in the note."],
  "not found": ["Not found", "It counts against the reported result. Say why in the note."],
  unlisted: ["For someone not listed", "It counts against the reported result."],
};
const WHERE_SAVED =
  "Look in the browser's downloads. A second save may get a number in its name: use the newest.";
const toRead = [...rows.keys()].filter((index) => !rows[index].observed);

// An entry is { boxes, kind, who, note }, and has `by`, the members' names, once it is confirmed.
const fresh = () => ({ members: ["", ""], entries: {}, at: toRead[0], view: "start", saved: "" });

// A page from disk that asks for its storage too soon is now and then given an empty one by
// Chromium, which keeps nothing. Any answer from the browser shows that it knows of the page.
const answered = navigator.storage?.persisted?.().catch(() => {});
await Promise.race([answered, new Promise((resolve) => setTimeout(resolve, 3000))]);
let work = restore();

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
const unread = () => toRead.filter((index) => !work.entries[index]?.by);
const boxInputs = () => [...byId("boxes").querySelectorAll("input")];
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function current() {
  const boxes = paperOf(work.at).names.map(() => "");
  work.entries[work.at] ??= { boxes, kind: "", who: "", note: "" };
  return work.entries[work.at];
}

/** How an entry reads. It has either `observed`, for the sheet, or a `fault`. */
function read(index) {
  const { boxes, kind, who } = work.entries[index];
  const paper = paperOf(index);
  if (kind === "unlisted") {
    const name = who.replaceAll(">", " ").trim();
    if (!name) {
      return { fault: "Type the name that is on the paper." };
    }
    return { observed: `${name} (unlisted)`, said: OTHER_READINGS[kind], names: [] };
  }
  if (kind) {
    return { observed: kind, said: OTHER_READINGS[kind], names: [] };
  }
  const marks = boxes.map((text) => (/^\d*$/.test(text) ? Number(text) : SYMBOLS.get(text)));
  const bad = marks.findIndex((mark) => !(mark <= rules.largest));
  if (bad >= 0) {
    return {
      fault: `The box for ${paper.names[bad]} takes /, x or a number up to ${rules.largest}.`,
    };
  }
  if (boxes.every((text) => !text)) {
    return { fault: "Nothing is entered yet. For a paper with no marks, press B." };
  }
  if (rules.ticks === "refuse" && marks.some((mark) => mark < 0)) {
    const cure = "Type the number that the count would take it for, or leave the box empty.";
    return { fault: `This election's rules do not say what a tick or a cross means. ${cure}` };
  }
  const { ranking, reasons } = interpret(marks, rules, paper);
  const names = ranking.map((box) => paper.names[box]);
  const asBoxes = paper.inOrder && boxes.length > 1;
  const observed = asBoxes ? boxes.join(",") : names.join(" > ") || "informal";
  return { observed, names, said: [names.length ? "Formal" : "Informal", ...reasons] };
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
  byId("which").textContent = `No. ${work.at + 1}: ${row.seat}`;
  const place = { Batch: row.batch, Pile: row.pile, Position: row.position, Id: row.ballot_id };
  const facts = Object.entries({ ...place, Draw: row.draw }).filter(([, value]) => value);
  byId("place").replaceChildren(
    ...facts.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value))),
  );
  byId("paper-title").textContent = row.seat;
  byId("unordered").hidden = paper.inOrder;
  byId("boxes").replaceChildren(
    ...paper.names.map((name, box) => {
      const input = make("input", { value: entry.boxes[box], autocomplete: "off" });
      const party = make("small", {}, paper.parties[box] ?? "");
      return make("label", {}, input, make("span", {}, make("strong", {}, name), " ", party));
    }),
  );
  byId("note").value = entry.note;
  byId("who").value = entry.who;
  byId("previous").disabled = work.at === toRead[0];
  byId("next").disabled = work.at === toRead.at(-1);
  showReading();
  scrollTo(0, 0);
  boxInputs()[0].focus();
}

function showReading() {
  const entry = current();
  const { fault, said = ["", fault], names = [] } = read(work.at);
  byId("counts-as").textContent = said[0];
  byId("ranking").replaceChildren(...names.map((name) => make("li", {}, name)));
  byId("reasons").textContent = said.slice(1).join(" ");
  byId("reading").classList.remove("refused");
  byId("confirmed").hidden = !entry.by;
  byId("who-field").hidden = entry.kind !== "unlisted";
  byId("boxes").classList.toggle("set-aside", Boolean(entry.kind));
  for (const button of byId("kinds").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === entry.kind);
  }
}

/** Any change to a paper has to be confirmed afresh. */
function change(changes) {
  Object.assign(current(), changes, { by: undefined });
  showReading();
  keep();
}

function review() {
  if (read(work.at).fault) {
    byId("reading").classList.add("refused");
    return false;
  }
  byId("confirm").focus();
  return true;
}

function choose(kind) {
  change({ kind: current().kind === kind ? "" : kind });
  if (current().kind === "unlisted") {
    byId("who").focus();
  } else if (!current().kind || !review()) {
    boxInputs()[0].focus();
  }
}

function confirmPaper() {
  if (!review()) {
    boxInputs()[0].focus();
    return;
  }
  current().by = work.members.filter(Boolean).join("; ");
  byId("last").textContent = `No. ${work.at + 1} was entered as: ${summary(work.at)}.`;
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
    ? `${count(left, "paper")} still to enter. A sheet saved now has empty rows for them.`
    : "Every paper is entered. Check the list, then save the sheet.";
  byId("carry-on").hidden = !left;
  const isSaved = work.saved === digest(sheet());
  byId("saved").textContent = isSaved ? `Saved as ${file}. ${WHERE_SAVED}` : "";
  byId("clear").hidden = !isSaved;
  byId("list").replaceChildren(...toRead.map(listed));
  scrollTo(0, 0);
  byId(left ? "carry-on" : "save").focus();
}

function listed(index) {
  const [row, entry] = [rows[index], work.entries[index]];
  const open = make("button", { type: "button", className: "link" }, `No. ${index + 1}`);
  open.addEventListener("click", () => go("entry", index));
  const place = [row.batch, row.pile, row.position].filter(Boolean).join(" / ");
  const reading = entry?.by ? summary(index) : make("strong", {}, "Not entered");
  const cells = [open, row.seat, place, reading, entry?.note ?? ""];
  return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
}

/** The sheet as CSV. As in audit/files/grid.py, no cell can be taken for a formula. */
function sheet() {
  const filled = rows.map((row, index) => {
    const entry = work.entries[index];
    const own = entry?.by && {
      observed: read(index).observed,
      note: entry.note,
      read_by: entry.by,
    };
    return header.map((column) => ({ ...row, ...own })[column].trim());
  });
  const cell = (text) => `"${text.replace(/^(?='*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  return `\ufeff${[header, ...filled].map((cells) => `${cells.map(cell).join()}\r\n`).join("")}`;
}

/** Enough to tell whether the work has changed since it was saved. */
function digest(text) {
  return String([...text].reduce((sum, c) => (Math.imul(sum, 31) + c.codePointAt(0)) | 0, 0));
}

function save() {
  const href = URL.createObjectURL(new Blob([sheet()], { type: "text/csv" }));
  make("a", { href, download: file }).click();
  work.saved = digest(sheet());
  go("finish");
}

function onKey(event) {
  const inputs = boxInputs();
  const box = inputs.indexOf(event.target);
  const typing = box < 0 && event.target.tagName === "INPUT";
  const kind = KEYS[event.key.toLowerCase()];
  if (event.key === "PageUp" || event.key === "PageDown") {
    step(event.key === "PageUp" ? -1 : 1);
  } else if (event.key === "Escape") {
    inputs[0].focus();
  } else if (event.key.toLowerCase() === "l" && !typing) {
    go("finish");
  } else if (kind && !typing) {
    choose(kind);
  } else if (event.key === "ArrowUp" && (box > 0 || event.target === byId("confirm"))) {
    inputs.at(box > 0 ? box - 1 : -1).focus();
  } else if (box >= 0 && ["Enter", "ArrowDown", ",", " "].includes(event.key)) {
    box + 1 < inputs.length ? inputs[box + 1].focus() : review();
  } else if (typing && event.key === "Enter") {
    review();
  } else {
    return;
  }
  event.preventDefault();
}

document.addEventListener("keydown", (event) => {
  if (event.repeat && ["Enter", " "].includes(event.key)) {
    event.preventDefault(); // a key held down must not confirm a paper unseen
  } else if (work.view === "entry" && !(event.ctrlKey || event.metaKey || event.altKey)) {
    onKey(event);
  }
});
byId("boxes").addEventListener("focusin", (event) => event.target.select());
byId("boxes").addEventListener("input", ({ target }) => {
  // Nothing typed is dropped in silence: what is no mark stays in its box, and is refused.
  target.value = target.value
    .trim()
    .toLowerCase()
    .replace(/^[v\\]$/, "/")
    .replace(/^[-.]$/, "");
  change({ boxes: boxInputs().map((input) => input.value), kind: "" });
});
for (const field of ["note", "who"]) {
  byId(field).addEventListener("input", ({ target }) => change({ [field]: target.value }));
}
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
  clear: () => {
    if (confirm(`Clear every entry from this page? First check that you have ${file}.`)) {
      work = fresh();
      go("start");
    }
  },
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
  if (!byId("no-storage").hidden && work.view !== "start" && work.saved !== digest(sheet())) {
    event.preventDefault();
  }
});
go(work.view);
