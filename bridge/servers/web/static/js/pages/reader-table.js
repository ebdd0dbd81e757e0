// The overview's lines and readers. Each row is built once, and touched only when it changes.

import { path } from "../api.js";
import { conveyorButton, readerButtons } from "../demo.js";
import { fill, h } from "../dom.js";
import { dataSummary } from "../fields.js";
import { asText } from "../format.js";
import { causeOf, faint, mark, mono, readerLink, toneOfReader } from "../parts.js";
import { onUpdate, state, TIMELINE_S } from "../state.js";
import { toneOfProblem } from "./problems.js";

const SVG = "http://www.w3.org/2000/svg";
const LONGEST_GAP = "The longest time between two polls of a reader, in the last ten minutes";
const HEADINGS = {
  name: "Reader",
  state: "State",
  tag: "Tag",
  data: "Data",
  count: "Arrivals",
  timeline: `Last ${TIMELINE_S} s`,
  controls: "Simulation",
};

// Kept here, so that they outlast a visit to a reader's page.
const search = h("input", {
  type: "search",
  placeholder: "Reader, UID or label",
  "aria-label": "Filter",
});
const onlyProblems = h("input", { type: "checkbox" });

export function readerTable(signal) {
  const { demo, lines, readers } = state.layout;
  const groups = new Map(lines.map((line) => [line.name, lineGroup(line)]));
  const rows = new Map(readers.map((reader) => [reader.name, readerRow(reader)]));
  for (const row of rows.values()) groups.get(row.line).add(row);
  const conveyor = demo && conveyorButton();
  const nothing = h("p.empty", readers.length ? "No reader matches." : "No reader is configured.");

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    const shown = [...groups.values()].filter((group) =>
      group.filter(wanted, onlyProblems.checked),
    );
    nothing.hidden = shown.length > 0;
  }

  function update(message) {
    for (const name of Object.keys(message.readers ?? {})) rows.get(name)?.update();
    for (const name of Object.keys({ ...message.cycles_ms, ...message.longest_gaps_ms }))
      groups.get(name)?.update();
    if (message.troubled) rows.forEach((row) => row.update());
    if (message.readers || message.troubled) filter();
    if (message.time) rows.forEach((row) => row.drawTimeline());
    if (message.plant && demo) {
      conveyor.update();
      rows.forEach((row) => row.buttons.update());
    }
  }

  filter();
  onUpdate(signal, update);
  for (const input of [search, onlyProblems]) input.addEventListener("input", filter, { signal });
  const headings = Object.entries(HEADINGS).map(([name, title]) =>
    h(`th.${name}`, { scope: "col" }, title),
  );
  return h(
    "section.card.lines",
    h(
      "header.row",
      h("h2", "Readers"),
      search,
      h("label", onlyProblems, "Problems only"),
      demo && conveyor.element,
    ),
    h(
      `table.readers${demo ? ".demo" : ""}`,
      h("thead", h("tr", headings)),
      [...groups.values()].map((g) => g.element),
    ),
    nothing,
  );
}

function lineGroup({ name, protocol, place }) {
  const cycle = faint("");
  const gap = h("span.faint", { title: LONGEST_GAP });
  const trace = h("a", { href: path`#/trace/${name}`, "aria-label": `Trace of ${name}` }, "Trace");
  const where = h("span.faint.place", { title: place }, `${protocol} · ${place}`);
  const element = h(
    "tbody",
    h("tr.group", h("th", { scope: "rowgroup" }, name, where, cycle, gap, trace)),
  );
  const rows = [];
  const show = (target, label, ms) => fill(target, ms ? `${label} ${ms} ms` : "");
  const update = () => {
    show(cycle, "Cycle", state.cycles.get(name));
    show(gap, "Longest gap", state.longestGaps.get(name));
  };
  update();
  return {
    element,
    update,
    add(row) {
      rows.push(row);
      element.append(row.element);
    },
    /** Returns whether any row is left. */
    filter(wanted, problemsOnly) {
      for (const row of rows)
        row.element.toggleAttribute("hidden", !row.matches(wanted, problemsOnly));
      return !element.toggleAttribute(
        "hidden",
        rows.every((row) => row.element.hidden),
      );
    },
  };
}

function readerRow({ name, line, description }) {
  const [status, tag, data, cause, count] = ["state", "tag", "data.mono", "cause", "count"].map(
    (each) => h(`td.${each}`),
  );
  const trouble = h("div.trouble");
  const { chart, drawTimeline } = timeline(name);
  const buttons = state.layout.demo ? readerButtons(name) : null;
  const element = h(
    "tr",
    { "data-reader": name },
    h(
      "th.name",
      { scope: "row", title: description || name },
      readerLink(name),
      description ? h("div.faint.description", description) : null,
      trouble,
    ),
    [status, tag, data, cause, count],
    h("td.timeline", chart),
    h("td.controls", buttons?.element),
  );

  function update() {
    const values = state.readers.get(name);
    const text = values ? causeOf(values) : "";
    status.hidden = tag.hidden = data.hidden = Boolean(text);
    cause.hidden = !text;
    if (!values) return;
    const tone = toneOfReader(values);
    const problem = state.troubled.get(name);
    element.classList.toggle("fault", Boolean(problem?.urgent));
    fill(
      trouble,
      problem && values.state === "Online" && mark(toneOfProblem(problem), problem.topic),
    );
    fill(cause, text && [mark(tone, values.state), " ", text.replace(/^Online, /, "")]);
    fill(status, mark(tone, values.state));
    fill(tag, tagSummary(values));
    fill(data, values.present && dataSummary(values));
    fill(count, values.arrival_count);
  }

  function matches(wanted, problemsOnly) {
    const values = state.readers.get(name);
    if (problemsOnly && !state.troubled.has(name)) return false;
    const texts = [name, line, description, ...(values?.present ? tagTexts(values) : [])];
    return texts.some((text) => text?.toLowerCase().includes(wanted));
  }

  update();
  drawTimeline();
  return { element, line, buttons, update, matches, drawTimeline };
}

function tagTexts({ tag, data, field_texts: texts }) {
  return [tag.uid, ...(texts ? Object.values(texts) : [asText(data ?? "")])];
}

function tagSummary({ present, tag, tag_count: count }) {
  if (!count) return mark("idle", "No tag");
  if (count > 1 || !present) return mark("active", `${count} tags`);
  return h(
    "span",
    { title: `${tag.type} ${tag.uid}` },
    mark("active", tag.uid ? mono(tag.uid) : tag.type),
  );
}

/** One stroke for each arrival; now is at the right. */
function timeline(name) {
  const chart = document.createElementNS(SVG, "svg");
  const strokes = chart.appendChild(document.createElementNS(SVG, "path"));
  chart.setAttribute("viewBox", `${-TIMELINE_S} 0 ${TIMELINE_S + 1} 4`);
  chart.setAttribute("preserveAspectRatio", "none");
  chart.setAttribute("aria-hidden", "true");
  function drawTimeline() {
    const times = state.arrivalTimes.get(name) ?? [];
    const shape = times.map((time) => `M${(time - state.time).toFixed(1)} 1V4`).join("");
    if (shape !== strokes.getAttribute("d")) strokes.setAttribute("d", shape);
  }
  return { chart, drawTimeline };
}
