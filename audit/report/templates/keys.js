// What each key does while a paper is on the screen.

import { go } from "./board.js";
import { isMark, tidyMark } from "./entry.js";
import { boxInputs, choose, review, step } from "./paper.js";
import { byId, current } from "./work.js";

const KEYS = { b: "blank", i: "informal", n: "not found", u: "unlisted" };
const KEYS_AT_CONFIRM = ["i", "u"]; // any other letter there begins a note
/** A key that moves about. Returns whether it was one. */
export function move({ key, target }) {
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
export function shortcut({ key, target }) {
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
export function placeCharacter({ key, target }) {
  const isInBox = boxInputs().includes(target);
  const isStray = isInBox ? !isMark(tidyMark(key)) : target.tagName !== "INPUT";
  if (key.length === 1 && key !== " " && isStray) {
    const field = isInBox ? target : byId("note");
    field.focus();
    field.setSelectionRange(field.value.length, field.value.length);
  }
}
