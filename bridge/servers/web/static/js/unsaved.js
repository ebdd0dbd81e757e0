// Asks before the tag editor's changes are lost.

import { h } from "./dom.js";
import { count } from "./format.js";
import { confirm } from "./parts.js";

const NONE = () => 0;
let changedBytes = NONE;

/** `counter` tells how many bytes are edited but not written, until `signal` ends its page. */
export function guardEdits(signal, counter) {
  changedBytes = counter;
  signal.addEventListener("abort", () => (changedBytes = NONE));
}

const hasEdits = () => changedBytes() > 0;

export function askToDiscard(cause, yes) {
  const lost = count(changedBytes(), "changed byte");
  const text = h("p", `${cause} loses the ${lost} that the tag does not have yet.`);
  return confirm("Discard the changes?", text, yes);
}

/** After a yes, the browser does not ask a second time. */
export async function mayLeave() {
  if (hasEdits() && !(await askToDiscard("Leaving this page", "Discard and leave"))) return false;
  changedBytes = NONE;
  return true;
}

addEventListener("beforeunload", (event) => {
  if (hasEdits()) event.preventDefault();
});
