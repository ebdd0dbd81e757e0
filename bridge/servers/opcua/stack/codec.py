"""asyncua's binary codec, made safe for whatever arrives."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary, uaerrors

_read, _unpack_array, _reshape = Buffer.read, ua_binary.unpack_uatype_array, ua_binary._reshape


def harden_decoder() -> None:
    """In three ways a few bytes could make the decoder fill the memory."""
    Buffer.read = _read_forwards
    ua_binary.unpack_uatype_array = _unpack_array_of_something
    ua_binary._reshape = _reshape_exactly


def _read_forwards(self: Buffer, size: int) -> Any:
    if size < 0:
        raise ua.UaError("a negative length")
    return _read(self, size)


def _unpack_array_of_something(vtype: ua.VariantType, data: Buffer) -> Any:
    if vtype == ua.VariantType.Null and ua_binary.Primitives.Int32.unpack(data.copy()) > 0:
        raise ua.UaError("an array of nothing")
    return _unpack_array(vtype, data)


def _reshape_exactly(flat: list[Any], dims: list[int]) -> Any:
    if not flat:
        return flat
    if len(dims) > 8 or min(dims) < 1 or prod(dims) != len(flat):
        raise ua.UaError("the dimensions do not fit the array")
    return _reshape(flat, dims)


@contextmanager
def decoding() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The decoder has no error of its own.
        raise uaerrors.BadDecodingError from error


def encode(structure: object) -> bytes:
    encoded: bytes = ua_binary.struct_to_binary(structure)
    return encoded


def status(code: int = ua.StatusCodes.Good) -> ua.StatusCode:
    return ua.StatusCode(code)


def encoded_list(encoding: int, parts: list[bytes], tail: bytes = b"") -> ua.ExtensionObject:
    """A structure that starts with an array, whose elements are encoded already."""
    body = b"".join([struct.pack("<i", len(parts)), *parts, tail])
    return ua.ExtensionObject(TypeId=ua.NodeId(encoding), Body=body)
