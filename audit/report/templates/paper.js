// The view of one paper: its boxes, how they count, and confirming it.

import { carryOn, go } from "./board.js";
import { faultOfNote, isConfirmed } from "./entry.js";
import { isSeen, markSeen, markUnseen } from "./haste.js";
import {
  byId,
  current,
  inWords,
  keep,
  make,
  numberOf,
  paperOf,
  placeOf,
  read,
  rows,
  summary,
  toRead,
  work,
} from "./work.js";

export const boxInputs = () => [...byId("boxes").querySelectorAll("input")];

export function showPaper() {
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
export function change(changes) {
  Object.assign(current(), changes, { by: undefined, saved: false, given: undefined });
  markSeen();
  showReading();
  keep();
}

/** A note leaves a confirmed paper confirmed, unless no sheet could have it. */
export function changeNote(note) {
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
export function review() {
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
export function choose(kind) {
  change({ kind: current().kind === kind ? "" : kind });
  const asksFor = { blank: "confirm", informal: "note", "not found": "note", unlisted: "who" };
  (current().kind ? byId(asksFor[kind]) : boxInputs()[0]).focus();
}

export function confirmPaper() {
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

export function step(by) {
  go("entry", toRead[toRead.indexOf(work.at) + by] ?? work.at);
}
