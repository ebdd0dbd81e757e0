"""`rfid-bridge learn`"""

from pathlib import Path
from typing import Annotated

import tomli_w
import typer

from bridge.cli.common import MISTAKE, fail, out
from bridge.readers.contrinet.capture import readings
from bridge.readers.contrinet.inference import Finding, infer_framing

MAX_READ_BYTES = 1 << 20
_NONE_FITS = (
    "No framing fits this capture. It should hold whole requests and replies of a working "
    "ContriNet line, as hex text or as a binary file. Check the baud rate (115200, 38400 or "
    "19200; 8N1) and wires A and B."
)


def learn(
    capture: Annotated[
        Path, typer.Argument(metavar="CAPTURE", help="Bytes from the line: hex text, or binary.")
    ],
    line: Annotated[str, typer.Option(help="The line's name in the printed table.")] = "conveyor",
) -> None:
    """Work out the ContriNet framing from captured bytes, and print it as TOML."""
    try:
        with capture.open("rb") as file:
            raw = file.read(MAX_READ_BYTES)
    except OSError as error:
        fail(f"{capture}: The file cannot be read: {error.strerror}", MISTAKE)
    if not raw.strip():
        fail(f"{capture}: The file is empty, so no framing fits.")
    findings = filter(None, map(infer_framing, readings(raw)))
    finding = max(findings, key=lambda each: each.requests + each.replies, default=None)
    if not finding:
        fail(f"{capture}: {_NONE_FITS}")
    for remark in _remarks(finding):
        out.print(f"# {remark}")
    table = {"lines": {line: {"framing": finding.framings[0].model_dump()}}}
    out.print(_with_hex_bytes(tomli_w.dumps(table), finding), end="")


def _remarks(finding: Finding) -> list[str]:
    best, *others = (framing.model_dump() for framing in finding.framings)
    heads = ", ".join(map(str, finding.heads)) or "none"
    remarks = [
        f"Requests: {finding.requests}. Replies: {finding.replies}. Heads that answer: {heads}."
    ]
    if finding.foreign_checksum:
        remarks.append(
            "No CRC fits: the check bytes vary, but are not ContriNet's CRC. "
            "This table works only if the heads do not check them."
        )
    elif not best["crc"]:
        remarks.append("The replies carry no valid CRC, so the heads seem to have it switched off.")
    if others:
        remarks.append("Several framings fit; a longer capture with replies may tell them apart.")
    for other in others:
        changes = tomli_w.dumps({key: value for key, value in other.items() if value != best[key]})
        remarks.append(f"Also fits: {', '.join(changes.splitlines())}")
    return remarks


def _with_hex_bytes(toml: str, finding: Finding) -> str:
    best = finding.framings[0]
    for key, value in (("sof", best.sof), ("eof", best.eof)):
        toml = toml.replace(f"\n{key} = {value}\n", f"\n{key} = 0x{value:02X}\n")
    return toml
