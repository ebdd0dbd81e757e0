"""Certificate files. Free of asyncua, as the command line uses it; everything here blocks."""

import base64
import os
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

FOLDER = "pki"
MAX_FILE_BYTES = 1 << 16
_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----([^-]*)-----END")


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(Encoding.DER)


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, as OPC UA clients show it. It only names a certificate: trust goes by all bytes."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    with suppress(x509.ExtensionNotFound, x509.DuplicateExtension, ValueError):
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    return x509.SubjectAlternativeName([])


def application_uri(certificate: x509.Certificate) -> str:
    uris = alternative_names(certificate).get_values_for_type(x509.UniformResourceIdentifier)
    return uris[0] if uris else ""


def common_name(certificate: x509.Certificate) -> str:
    """Safe to print, whoever made the certificate."""
    with suppress(ValueError, TypeError, IndexError):
        name = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)[0]
        return printable(str(name.value))
    return "(no name)"


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:120])


def read_certificate(path: Path) -> x509.Certificate:
    """The first certificate of a DER or PEM file. Raises OSError or ValueError."""
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES)
    try:
        if pem := _PEM.search(content.replace(b"\0", b"")):  # Also as UTF-16, or indented.
            content = base64.b64decode(pem[1])
        return x509.load_der_x509_certificate(content[: 4 + int.from_bytes(content[2:4])])
    except (ValueError, x509.InvalidVersion):
        raise ValueError(f"{path} is not a certificate in DER or PEM form") from None


def make_folder(folder: Path) -> None:
    """What `sudo rfid-bridge trust` makes in the service's folder must belong to the service."""
    if folder.is_dir():
        return
    make_folder(folder.parent)
    folder.mkdir(exist_ok=True)
    if sys.platform != "win32" and os.geteuid() == 0:
        above = folder.parent.stat()
        with suppress(PermissionError):
            os.chown(folder, above.st_uid, above.st_gid)


def write_whole(path: Path, content: bytes, mode: int = 0o644) -> None:
    """A power cut or a full disk leaves the old file or the new one, never a part."""
    make_folder(path.parent)
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".")  # Only its owner can read it.
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(handle)
        with suppress(PermissionError):  # FAT has no modes.
            os.chmod(name, mode)
        os.replace(name, path)
    finally:
        Path(name).unlink(missing_ok=True)
