// The reader's Modbus block, as a client would read it now.

import { fill, h } from "../dom.js";
import { faint, mono } from "../parts.js";

const HOLDING_BASE = 400_001;

export function registersTab(reader) {
  const body = h("tbody");
  const cells = new Map();
  const headings = [
    h("th", "Address"),
    h("th.wide-only", "1-based"),
    h("th", "Name"),
    h("th", "Value"),
    h("th.wide-only", "Description"),
  ];
  const table = h("table.registers", { hidden: true }, h("thead", h("tr", headings)), body);
  const absence = h(
    "p.empty",
    reader.slot === null
      ? "This reader has no slot, so it is not on Modbus."
      : "The configuration has no [modbus] table.",
  );
  let lastSection = null;

  function addRow({ address, size, name, description, section }) {
    if (section !== lastSection) {
      body.append(
        h("tr.group", h("th", { colspan: 3 }, section), h("td.wide-only", { colspan: 2 })),
      );
    }
    lastSection = section;
    cells.set(name, h("td.value"));
    body.append(
      h(
        "tr",
        { "data-register": name },
        h("td.mono", size > 1 ? `${address}–${address + size - 1}` : address),
        h("td.mono.faint.wide-only", HOLDING_BASE + address),
        h("td", name),
        cells.get(name),
        h("td.faint.wide-only", description),
      ),
    );
  }

  function update({ registers = [] }) {
    for (const register of registers) {
      if (!cells.has(register.name)) addRow(register);
      fill(cells.get(register.name), mono(register.value), " ", faint(register.meaning));
    }
    table.hidden = !cells.size;
    absence.hidden = cells.size > 0 || !reader.details.identity;
  }

  update({});
  return { element: h("div", table, absence), update };
}
