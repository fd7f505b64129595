// A board's papers, and its work on them as the browser keeps it.
// Users' text only ever goes into textContent.

import { emptyEntry, isConfirmed, readEntry } from "./entry.js";
import { hex } from "./sheet.js";

export const byId = (id) => document.getElementById(id);
export const { id, file, header, rows, seats, rules } = JSON.parse(byId("data").textContent);
export const STORE = `audit-board/1/${id}`;
const MOST_NAMED = 8;
const LONGEST_WAIT_FOR_STORAGE = 3000; // milliseconds
export const toRead = [...rows.keys()].filter((index) => !rows[index].observed);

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
export let work = restore();

function restore() {
  try {
    return { ...fresh(), ...JSON.parse(localStorage.getItem(STORE)) };
  } catch {
    return fresh();
  }
}

/** Forget the work, and take a new name in the history of saves. */
export function startAfresh() {
  work = fresh();
}

/** Take up the work as another tab has left it. */
export function reload() {
  work = restore();
}

export function keep() {
  try {
    localStorage.setItem(STORE, JSON.stringify(work));
    byId("no-storage").hidden = true;
  } catch {
    byId("no-storage").hidden = false;
  }
}

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const paperOf = (index) => seats.find((seat) => seat.name === rows[index].seat);
export const unread = () => toRead.filter((index) => !isConfirmed(work.entries[index]));
export const count = (number, noun) =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const inWords = (items) => new Intl.ListFormat("en-AU").format(items);
export const numberOf = (index) => `No. ${index + 1}`;

/** Some papers by their numbers, for a sentence. */
export function named(indexes) {
  const names = [...indexes].sort((a, b) => a - b).map(numberOf);
  const more = names.length - MOST_NAMED;
  return inWords(more > 0 ? [...names.slice(0, MOST_NAMED), `${more} more`] : names);
}

export const read = (index) => readEntry(work.entries[index], paperOf(index), rules);

export function current() {
  work.entries[work.at] ??= emptyEntry(paperOf(work.at));
  return work.entries[work.at];
}

/** Where a paper lies, as pairs of a heading and a value. */
export function placeOf(row) {
  const counted = row.bundle
    ? { Bundle: row.bundle, Paper: row.in_bundle }
    : { Position: row.position };
  const place = { Location: row.location, Batch: row.batch, Pile: row.pile, ...counted };
  return Object.entries(place).filter(([, value]) => value);
}

export function summary(index) {
  const { names, said } = read(index);
  return names.join(" > ") || said[0];
}
