"""The folders of trusted and refused client certificates. Everything here blocks."""

import logging
import threading
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import rsa

from bridge.servers.opcua.stack.files import (
    FOLDER,
    der,
    make_folder,
    read_certificate,
    thumbprint,
    write_whole,
)

log = logging.getLogger(__name__)

MAX_REFUSED = 100


class Stored(NamedTuple):
    path: Path
    certificate: x509.Certificate
    since: float


def key_problem(certificate: x509.Certificate) -> str:
    try:
        key = certificate.public_key()
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if isinstance(key, rsa.RSAPublicKey) and 2048 <= key.key_size <= 4096:
        return ""
    return "has no RSA key of 2048 to 4096 bits"


def date_problem(certificate: x509.Certificate) -> str:
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if now < certificate.not_valid_before_utc:
        start = certificate.not_valid_before_utc
        return f"is not valid before {start:%Y-%m-%d %H:%M} UTC; check both clocks"
    return ""


class TrustStore:
    def __init__(self, state_dir: Path) -> None:
        self.trusted_folder = state_dir / FOLDER / "trusted"
        self.refused_folder = state_dir / FOLDER / "refused"
        self._refusing = threading.Lock()

    def create_folders(self) -> None:
        for folder in (self.trusted_folder, self.refused_folder):
            make_folder(folder)

    def trusted(self) -> list[Stored]:
        return _read_folder(self.trusted_folder)

    def refused(self) -> list[Stored]:
        """The oldest first."""
        return _read_folder(self.refused_folder)

    def accept(self, certificate: x509.Certificate) -> None:
        write_whole(self.trusted_folder / _file_name(certificate), der(certificate))
        _delete(certificate, self.refused())

    def remove(self, certificate: x509.Certificate) -> None:
        _delete(certificate, self.trusted() + self.refused())

    def keep_refused(self, certificate: x509.Certificate) -> None:
        path = self.refused_folder / _file_name(certificate)
        with self._refusing:
            if path.exists():
                path.touch()
                return
            for oldest in self.refused()[: -(MAX_REFUSED - 1)]:
                oldest.path.unlink(missing_ok=True)
            write_whole(path, der(certificate))


def _file_name(certificate: x509.Certificate) -> str:
    return f"{thumbprint(certificate)}.der"


def _delete(certificate: x509.Certificate, among: list[Stored]) -> None:
    for stored in among:
        if stored.certificate == certificate:
            stored.path.unlink(missing_ok=True)


def _read_folder(folder: Path) -> list[Stored]:
    found = []
    for path in folder.iterdir() if folder.is_dir() else ():
        if path.name.startswith(".") or not path.is_file():
            continue
        try:
            found.append(Stored(path, read_certificate(path), path.stat().st_mtime))
        except FileNotFoundError:
            continue  # Accepted or removed just now.
        except (PermissionError, ValueError) as error:
            log.warning("Ignoring a certificate file: %s", error)
    return sorted(found, key=lambda stored: (stored.since, stored.path))
