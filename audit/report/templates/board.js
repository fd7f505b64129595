// A board's page: which view is shown, and what each control does.

import { tidyMark } from "./entry.js";
import { watchForHaste } from "./haste.js";
import { move, placeCharacter, shortcut } from "./keys.js";
import { clear, isSaved, load, save, showFinish } from "./list.js";
import { boxInputs, change, changeNote, choose, confirmPaper, showPaper, step } from "./paper.js";
import { byId, keep, reload, STORE, toRead, unread, work } from "./work.js";

let lastBox = 0;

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

export function go(view, index = work.at) {
  work.at = index;
  show(view);
  keep();
}

export function carryOn() {
  const left = unread();
  const next = left.find((index) => index >= work.at) ?? left[0];
  go(next === undefined ? "finish" : "entry", next);
}

function showStart() {
  [byId("member-1").value, byId("member-2").value] = work.members;
  byId("member-1").focus();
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
    reload();
    show(work.view);
  }
});
addEventListener("beforeunload", (event) => {
  if (!byId("no-storage").hidden && work.view !== "start" && !isSaved()) {
    event.preventDefault();
  }
});
go(work.view);
