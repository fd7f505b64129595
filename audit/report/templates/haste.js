// Tell a deliberate press from the tail of another: a held key, a double click, or a run of Enters.

const PAUSE = 700; // milliseconds; a little longer than a slow double click
const MAY_REPEAT = /^(Arrow|Page|Backspace|Delete|Tab)/;

let lastPress = 0;
let seen = false;

/** A paper has just come on the screen, and nobody has had time to look at it. */
export function markUnseen() {
  seen = false;
  lastPress = performance.now();
}

/** Whoever changes a paper has seen it. */
export function markSeen() {
  seen = true;
}

/** Whether the paper on the screen has been changed, or the hands have paused since it came. */
export const isSeen = () => seen;

function notePress(event) {
  seen ||= event.timeStamp - lastPress > PAUSE;
  lastPress = event.timeStamp;
}

function ignore(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** Call this before any other listener is added to the window. */
export function watchForHaste() {
  const onPress = (event) => {
    if (event.repeat && !MAY_REPEAT.test(event.key)) {
      lastPress = event.timeStamp;
      ignore(event);
    } else {
      notePress(event);
    }
  };
  const onClick = (event) => {
    notePress(event);
    if (event.detail > 1 && event.target.closest("button:not(.repeats)")) {
      ignore(event);
    }
  };
  addEventListener("keydown", onPress, { capture: true });
  addEventListener("click", onClick, { capture: true });
}
