// Bytes in hex and as text, side by side, each editable in place.

import { h } from "../dom.js";
import { byteToHex, fromHex, glyph } from "../format.js";

const GROUP = 4;

/** The stretches of `bytes` that differ from `original`, as `{ start, end }`. */
export function changedRuns(original, bytes) {
  const runs = [];
  bytes.forEach((byte, index) => {
    if (byte === original[index]) return;
    if (runs.at(-1)?.end === index) runs.at(-1).end += 1;
    else runs.push({ start: index, end: index + 1 });
  });
  return runs;
}

/** Each pane shows a byte, and reads typed text as bytes: null while half a byte is typed. */
const PANES = {
  hex: {
    show: byteToHex,
    read(text) {
      const digits = text.replace(/0x(?=[0-9a-f])|[\s:,-]/gi, "");
      if (!/^[0-9a-f]*$/i.test(digits))
        throw new RangeError("Hex has only the digits 0 to 9 and A to F");
      if (digits.length < 2) return null;
      if (digits.length % 2) throw new RangeError("Hex needs two digits for each byte");
      return fromHex(digits);
    },
  },
  text: {
    show: glyph,
    read(text) {
      const codes = Array.from(text.normalize(), (character) => character.codePointAt(0));
      if (codes.some((code) => code > 0xff)) throw new RangeError("A tag's text is Latin-1");
      return codes.length ? codes : null;
    },
  },
};

/** Edits `page.bytes`, and calls `onEdit` with a problem's text or with nothing. */
export function hexGrid(page, columns, readOnly, onEdit) {
  const { offset, original, bytes } = page;
  const cells = { hex: [], text: [] };
  let tabStop = null;

  function paint(index) {
    for (const [pane, inputs] of Object.entries(cells)) {
      inputs[index].value = PANES[pane].show(bytes[index]);
      inputs[index].classList.toggle("changed", bytes[index] !== original[index]);
      inputs[index].classList.toggle("zero", bytes[index] === 0);
    }
  }

  function go(pane, index) {
    const input = cells[pane][Math.max(0, Math.min(index, bytes.length - 1))];
    input.focus();
    input.select();
  }

  function put(pane, index, typed) {
    if (index + typed.length > bytes.length) {
      throw new RangeError(
        `${typed.length} bytes do not fit into the ${bytes.length - index} shown from here`,
      );
    }
    bytes.set(typed, index);
    typed.forEach((_, step) => paint(index + step));
    onEdit();
    go(pane, index + typed.length);
  }

  function take(pane, index) {
    try {
      const typed = PANES[pane].read(cells[pane][index].value);
      if (typed) put(pane, index, typed);
      else if (!cells[pane][index].value.trim()) cells[pane][index].value = "";
    } catch (error) {
      paint(index);
      go(pane, index);
      onEdit(error.message);
    }
  }

  function press(event, pane, index) {
    const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
    if (event.key in steps) {
      if (index + steps[event.key] in bytes) go(pane, index + steps[event.key]);
    } else if (event.key === "Enter") {
      go(pane === "hex" ? "text" : "hex", index);
    } else if (event.key === "Delete" && !readOnly) {
      put(pane, index, [0]);
    } else if (["Backspace", "Escape"].includes(event.key) && !readOnly) {
      const isWhole = event.target.value === PANES[pane].show(bytes[index]);
      const back = event.key === "Backspace" && isWhole ? Math.max(index - 1, 0) : index;
      put(pane, back, [original[back]]);
      go(pane, back);
    } else {
      return;
    }
    event.preventDefault();
  }

  /** The whole grid is one stop for the Tab key. */
  function enter(input, index) {
    tabStop.tabIndex = -1;
    tabStop = input;
    input.tabIndex = 0;
    input.select();
    for (const inputs of Object.values(cells)) inputs[index].classList.add("twin");
  }

  function leave(index) {
    const lone = cells.hex[index].value.trim();
    if (lone.length === 1) {
      bytes[index] = parseInt(lone, 16) || 0;
      onEdit();
    }
    paint(index);
    for (const inputs of Object.values(cells)) inputs[index].classList.remove("twin");
  }

  function cell(pane, index) {
    const column = index % columns;
    const gap =
      pane === "text" ? !column && ".text-start" : column && !(column % GROUP) && ".group-start";
    if (index >= bytes.length) return h(`td${gap || ""}`);
    const input = h(pane === "text" ? "input.text" : "input", {
      "aria-label": `Byte ${offset + index}${pane === "text" ? " as text" : ""}`,
      title: `Byte ${offset + index}`,
      placeholder: pane === "text" && "·",
      readonly: readOnly,
      tabindex: -1,
      autocomplete: "off",
      autocapitalize: "off",
      spellcheck: "false",
      oninput: () => take(pane, index),
      onkeydown: (event) => press(event, pane, index),
      onfocus: () => enter(input, index),
      onclick: () => input.select(),
      onblur: () => leave(index),
    });
    cells[pane][index] = input;
    return h(`td${gap || ""}`, input);
  }

  const across = (make) => Array.from({ length: columns }, (_, column) => make(column));
  const heading = (column) =>
    h(column && !(column % GROUP) ? "th.group-start" : "th", `+${column}`);
  const rows = [];
  for (let start = 0; start < bytes.length; start += columns) {
    const panes = Object.keys(cells).map((pane) => across((column) => cell(pane, start + column)));
    rows.push(h("tr", h("th", { scope: "row" }, offset + start), panes));
  }
  bytes.forEach((_, index) => paint(index));
  tabStop = cells.hex[0];
  tabStop.tabIndex = 0;
  const head = h(
    "tr",
    h("th", "Byte"),
    across(heading),
    h("th.text-start", { colspan: columns }, "Text"),
  );
  return h("table.hex", h("thead", head), h("tbody", rows));
}
