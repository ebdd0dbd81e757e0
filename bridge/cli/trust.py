"""`rfid-bridge trust`"""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from cryptography import x509

from bridge.cli.common import MISTAKE, ConfigPath, fail, out, state_dir_or_fail
from bridge.servers.opcua.stack import files
from bridge.servers.opcua.stack.identity import CERTIFICATE_FILE, own_folder
from bridge.servers.opcua.stack.trust_store import Stored, TrustStore, date_problem, key_problem

SHORTEST_THUMBPRINT = 8


def trust(
    config: ConfigPath,
    accept: Annotated[
        str | None,
        typer.Option(
            metavar="THUMBPRINT|FILE",
            help="Trust a refused certificate, or the one in a DER or PEM file.",
        ),
    ] = None,
    remove: Annotated[
        str | None,
        typer.Option(metavar="THUMBPRINT", help="Forget a certificate, and end its sessions."),
    ] = None,
) -> None:
    """List, accept or remove OPC UA client certificates. A running bridge follows at once."""
    state_dir = state_dir_or_fail(config)
    store = TrustStore(state_dir)
    try:
        # Both are looked up first, so that a mistake in one changes nothing.
        new = None if accept is None else _acceptable(store, accept)
        old = None if remove is None else _find(store, remove)
        if new and new == old:
            fail("--accept and --remove name the same certificate", MISTAKE)
        if new:
            store.accept(new)
            out.print(f"Trusted {_title(new)}")
        if old:
            store.remove(old)
            out.print(f"Removed {_title(old)}")
        if not (new or old):
            _list(store, own_folder(state_dir) / CERTIFICATE_FILE)
    except OSError as error:
        fail(f"Cannot use {error.filename or state_dir}: {error.strerror}")


def _acceptable(store: TrustStore, name: str) -> x509.Certificate:
    try:
        is_file = Path(name).is_file()
        certificate = files.read_certificate(Path(name)) if is_file else _find(store, name)
    except ValueError as error:
        fail(str(error), MISTAKE)
    if problem := key_problem(certificate):
        fail(f"The certificate {problem}", MISTAKE)
    return certificate


def _find(store: TrustStore, text: str) -> x509.Certificate:
    start = re.sub(r"[\s:\u200e-]", "", text).upper()  # Windows copies a direction mark too.
    if not re.fullmatch(f"[0-9A-F]{{{SHORTEST_THUMBPRINT},40}}", start):
        expected = f"{SHORTEST_THUMBPRINT} to 40 hex digits"
        fail(f"{text!r} is neither a file to accept nor a thumbprint ({expected})", MISTAKE)
    known = {stored.certificate for stored in store.refused() + store.trusted()}
    found = [each for each in known if files.thumbprint(each).startswith(start)]
    if not found:
        fail(f"No certificate has the thumbprint {start}; let the client try to connect", MISTAKE)
    if len(found) > 1:
        fail(f"{len(found)} thumbprints start with {start}; give more digits", MISTAKE)
    return found[0]


def _list(store: TrustStore, own: Path) -> None:
    trusted = store.trusted()
    accepted = {stored.certificate for stored in trusted}
    refused = [stored for stored in store.refused() if stored.certificate not in accepted]
    _section("Refused", "last tried", refused)
    _section("Trusted", "since", trusted)
    with suppress(OSError, ValueError):  # There is none before the first start.
        out.print(f"The bridge's own: {files.thumbprint(files.read_certificate(own))}  {own}")
    if refused:
        out.print("Compare the thumbprint with the client's, then add: --accept THUMBPRINT")


def _section(heading: str, event: str, entries: list[Stored]) -> None:
    out.print(f"{heading}:" if entries else f"{heading}: none")
    for _, certificate, since in entries:
        out.print(f"  {_title(certificate)}")
        uri = files.printable(files.application_uri(certificate)) or "no application URI"
        out.print(f"      {uri}, {event} {datetime.fromtimestamp(since):%Y-%m-%d %H:%M}")


def _title(certificate: x509.Certificate) -> str:
    dates = date_problem(certificate) or f"valid until {certificate.not_valid_after_utc:%Y-%m-%d}"
    return f"{files.thumbprint(certificate)}  {files.common_name(certificate)}  ({dates})"
