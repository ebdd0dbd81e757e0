// Every command of the reader, to pick from.

import { path, request } from "../api.js";
import { button, h, replace, setAttribute } from "../dom.js";
import { notice } from "../parts.js";
import { classBadge, commandForm } from "./command-form.js";

const GROUPS = { commands: "Common commands", native: "Native commands" };

export function commandsTab(reader) {
  const search = h("input", {
    type: "search",
    placeholder: "Find a command",
    "aria-label": "Find a command",
    oninput: filter,
  });
  const list = h("div.list");
  const panel = h("div");
  let entries = [];

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    for (const { command, element } of entries) {
      element.hidden = !`${command.name} ${command.description}`.toLowerCase().includes(wanted);
    }
  }

  function choose(chosen) {
    for (const entry of entries)
      setAttribute(entry.element, "aria-current", entry === chosen && "true");
    replace(panel, commandForm(reader, chosen.group, chosen.command));
  }

  function makeEntry(group, command) {
    const onChoice = () => {
      choose(entry);
      // With scores of commands, the form would otherwise be as many Tab stops away.
      panel.querySelector("form").focus();
    };
    const label = [h("span", command.name), " ", classBadge(command)];
    const entry = {
      group,
      command,
      element: button("button", label, onChoice, { title: command.description }),
    };
    return entry;
  }

  async function open() {
    if (entries.length) return;
    try {
      const table = await request("GET", path`readers/${reader.name}/commands`);
      entries = Object.keys(GROUPS).flatMap((group) =>
        table[group].map((each) => makeEntry(group, each)),
      );
    } catch (error) {
      replace(panel, h("div.pad", notice("bad", error.message)));
      return;
    }
    const buttonsOf = (group) =>
      entries.filter((each) => each.group === group).map((each) => each.element);
    replace(
      list,
      Object.entries(GROUPS).map(([group, title]) =>
        h("div", { role: "group", "aria-label": title }, h("h2", title), buttonsOf(group)),
      ),
    );
    filter();
    choose(entries[0]);
  }

  return { element: h("div.commands", h("div.menu", search, list), panel), open };
}
