// What the PLC and the OPC UA client have asked, and were told.

import { fill, h } from "../dom.js";
import { clock, day, spaced } from "../format.js";
import { card, facts, faint, mark, mono, toneOfStatus, uidLink } from "../parts.js";

export function mailboxesTab(reader) {
  const [modbus, opcua, queue] = [0, 1, 2].map(() => h("dl.facts.pad"));
  const noSlot = () => facts(["None", faint("This reader has no slot")]);

  function update(message) {
    if (!message.mailboxes && !("queue" in message)) return;
    const { mailboxes, queue: arrivals } = reader.details;
    fill(modbus, mailboxes.modbus ? mailboxFacts(mailboxes.modbus) : noSlot());
    fill(opcua, mailboxFacts(mailboxes.opcua));
    fill(queue, arrivals ? queueFacts(arrivals) : noSlot());
  }

  const cards = [
    card(".modbus", "Modbus mailbox", modbus),
    card(".opcua", "OPC UA mailbox", opcua),
    card("", "Arrivals for the PLC", queue),
  ];
  return { element: h("div.columns.pad", cards), update };
}

function phase({ busy, out_of_step: outOfStep }) {
  if (busy) return mark("active", "Busy");
  return outOfStep ? mark("warn", "OutOfStep") : mark("idle", "Idle");
}

function mailboxFacts(mailbox) {
  const { result } = mailbox;
  const status = [mark(toneOfStatus(result.status), result.status), " ", faint(result.detail)];
  const data =
    result.data === null ? faint("Not shown to the role read") : mono(spaced(result.data) || "–");
  return facts(
    ["State", phase(mailbox)],
    ["Sequence", [mailbox.sequence, !mailbox.busy && faint(` (next: ${mailbox.next_sequence})`)]],
    ["Command", [mailbox.command, " ", faint(mailbox.command_name ?? "")]],
    ["Offset", mailbox.offset],
    ["Length", mailbox.length],
    ["WaitMs", mailbox.wait_ms],
    ["Uid", mono(mailbox.uid || "–")],
    ["Data", faint("Never shown")],
    ["ResultSequence", mailbox.result_sequence],
    ["ResultStatus", mailbox.result_sequence ? status : faint("No command yet")],
    ["ResultNativeCode", result.native_code],
    ["ResultLength", result.length],
    ["ResultUid", result.uid ? uidLink(result.uid) : "–"],
    ["ResultData", data],
  );
}

function queueFacts({ waiting, lost, number, oldest }) {
  return facts(
    ["ArrivalsWaiting", waiting],
    ["ArrivalsLost", lost ? mark("warn", lost) : 0],
    ["ArrivalNumber", number],
    ["ArrivalUid", oldest ? uidLink(oldest.uid) : "–"],
    ["Arrived", oldest ? `${day(oldest.time)} ${clock(oldest.time)}` : "–"],
  );
}
