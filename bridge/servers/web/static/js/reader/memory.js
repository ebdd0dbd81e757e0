// The tag editor. It writes only the bytes that were changed, and only to the tag that was read.

import { button, fill, form, h, replace, setAvailable } from "../dom.js";
import { clock, count, fromHex, toHex } from "../format.js";
import { faint, field, mark, mono, notice } from "../parts.js";
import { may, state } from "../state.js";
import { askToDiscard, guardEdits } from "../unsaved.js";
import { changedRuns, hexGrid } from "./hex-grid.js";
import { run, statusNotice } from "./run.js";

const PAGE_BYTES = 256;
const MAX_BYTES = 1024;
const UNKNOWN_SIZE_BYTES = 4;
const WIDTH_FOR_16_COLUMNS = 850;
const KEYS =
  "Type or paste over a byte. Arrows move, Enter swaps hex and text, Esc restores a byte, Delete zeroes it.";

export function memoryTab(reader, signal) {
  const number = (more) => h("input", { type: "number", ...more });
  const offset = number({ min: 0, max: 0xffff, value: 0 });
  const length = number({ min: 1, max: MAX_BYTES, placeholder: "auto" });
  const password = h("input.mono", {
    type: "password",
    autocomplete: "off",
    placeholder: "as configured",
  });
  const which = h("select.mono");
  const whichField = field("Tag", which);
  const previous = button("button", "Previous", () => turn(-1));
  const next = button("button", "Next", () => turn(1));
  const write = button("button.primary", "Write changes", () => alone(writeChanges));
  const discard = button("button", "Discard", discardChanges);
  const [caption, grid, outcome] = [h("p"), h("div"), h("div", { role: "status" })];
  const help = may("write")
    ? KEYS
    : `The role ${state.session.role} may not write. Log in as operate or admin to edit.`;
  const hint = h("p.faint", help);
  const actions = h("div.row.actions", write, discard, outcome);
  const element = h("div.memory.stack.pad");
  /** What was read: `tag`, `offset`, `time`, the `original` bytes and the edited `bytes`. */
  let page = null;
  let busy = false;
  let columns = 8;
  let wantsFirstRead = null;

  const command = (name, values) => run(reader.name, "commands", name, values);
  const onTag = (tag) => ({ Uid: tag.uid, Password: password.value });
  const runs = () => (page ? changedRuns(page.original, page.bytes) : []);
  const changedBytes = () => runs().reduce((sum, { start, end }) => sum + end - start, 0);

  async function alone(work) {
    if (busy) return;
    busy = true;
    fill(outcome, notice("idle", "Working"));
    redraw();
    fill(outcome, await work());
    busy = false;
    redraw();
  }

  async function read(from = Number(offset.value)) {
    if (runs().length && !(await askToDiscard("Reading again", "Discard and read"))) return null;
    const found = await command("Inventory", {});
    if (found.status !== "Ok") return statusNotice(found);
    const tag = found.tags.find((each) => each.uid === which.value) ?? found.tags[0];
    replace(
      which,
      found.tags.map(({ uid }) => h("option", { selected: uid === tag.uid }, uid)),
    );
    whichField.hidden = found.tags.length < 2;
    if (!tag) return statusNotice({ status: "NoTag", detail: "no tag answers" });
    const rest = tag.memory_size > from ? tag.memory_size - from : UNKNOWN_SIZE_BYTES;
    const wanted = Number(length.value) || Math.min(PAGE_BYTES, rest);
    const size = tag.memory_size > from ? Math.min(wanted, rest) : wanted;
    const result = await command("Read", { ...onTag(tag), Offset: from, Length: size });
    if (result.status !== "Ok") return statusNotice(result);
    offset.value = from;
    page = {
      tag,
      offset: from,
      time: state.time,
      original: fromHex(result.data),
      bytes: fromHex(result.data),
    };
    return null;
  }

  function turn(direction) {
    const step = direction > 0 ? page.bytes.length : Number(length.value) || PAGE_BYTES;
    alone(() => read(Math.max(0, page.offset + direction * step)));
  }

  async function writeChanges() {
    const { tag, original, bytes } = page;
    const total = changedBytes();
    if (!tag.uid) {
      // Without a UID, only its contents tell that this is still the tag that was read.
      const now = await command("Read", {
        ...onTag(tag),
        Offset: page.offset,
        Length: original.length,
      });
      if (now.status !== "Ok") return statusNotice(now, `${now.detail}. Nothing was written.`);
      if (now.uid || now.data !== toHex(original)) {
        return notice(
          "warn",
          "Mismatch",
          "The tag no longer holds what was read. Nothing was written.",
        );
      }
    }
    for (const { start, end } of runs()) {
      const data = bytes.slice(start, end);
      const result = await command("Write", {
        ...onTag(tag),
        Offset: page.offset + start,
        Data: toHex(data),
      });
      original.set(data.slice(0, result.length ?? 0), start);
      if (result.status !== "Ok") {
        const progress = `${total - changedBytes()} of ${count(total, "byte")} surely written; the others stay marked.`;
        return statusNotice(result, `${result.detail}. ${progress}`);
      }
    }
    return notice("good", "Ok", `Wrote ${count(total, "byte")} to ${tag.uid || "the tag"}.`);
  }

  function discardChanges() {
    page.bytes.set(page.original);
    fill(outcome);
    redraw();
  }

  function onEdit(problem) {
    fill(outcome, problem && notice("bad", "Not taken", problem));
    refresh();
  }

  function redraw() {
    if (element.clientWidth) columns = element.clientWidth < WIDTH_FOR_16_COLUMNS ? 8 : 16;
    replace(grid, page && hexGrid(page, columns, busy || !may("write"), onEdit));
    refresh();
  }

  function refresh() {
    const changed = changedBytes();
    fill(write, changed ? `Write ${count(changed, "changed byte")}` : "Write changes");
    for (const each of [write, discard]) setAvailable(each, changed > 0 && !busy);
    setAvailable(previous, page?.offset > 0);
    setAvailable(next, Boolean(page) && page.offset + page.bytes.length !== page.tag.memory_size);
    hint.hidden = !page;
    write.hidden = discard.hidden = !page || !may("write");
    actions.hidden = write.hidden && !outcome.hasChildNodes();
    fill(
      caption,
      page
        ? describe(page, reader.values)
        : faint("Put a tag before the reader, and press Read tag."),
    );
  }

  /** Reads unasked only the tag that is there when the tab opens: passing pallets are left alone. */
  function update() {
    if (wantsFirstRead && reader.values) {
      wantsFirstRead = false;
      if (reader.values.present && reader.values.tag.memory_size) alone(read);
    }
    refresh();
  }

  function open() {
    wantsFirstRead ??= true;
    update();
  }

  guardEdits(signal, changedBytes);
  whichField.hidden = true;
  const tools = form(
    "form.row.tools",
    () => alone(read),
    [field("Offset", offset), field("Length", length), field("Tag password", password), whichField],
    [h("button", "Read tag"), previous, next],
  );
  element.append(tools, caption, grid, hint, actions);
  return { element, update, open };
}

function describe({ tag, offset, bytes, time }, values) {
  const size = tag.memory_size ? ` of ${tag.memory_size}` : "";
  const gone =
    values && (!values.tag_count || (values.tag_count === 1 && values.tag?.uid !== tag.uid));
  return [
    tag.uid ? mono(tag.uid) : tag.type,
    faint(` bytes ${offset} to ${offset + bytes.length - 1}${size}, read at ${clock(time)} `),
    gone && mark("warn", "This tag has left"),
  ];
}
