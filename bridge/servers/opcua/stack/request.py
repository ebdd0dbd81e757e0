"""One service request, which is answered now or later."""

import logging
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from asyncua import ua
from asyncua.ua import StatusCodes

from bridge.servers.opcua.stack.channel import Channel
from bridge.servers.opcua.stack.codec import encode, status

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Request:
    channel: Channel
    id: int
    header: ua.RequestHeader
    size: int
    max_response_bytes: int
    parameters: Any = None
    received_at: float = field(default_factory=monotonic)

    @property
    def timed_out(self) -> bool:
        return bool(0 < self.header.TimeoutHint < (monotonic() - self.received_at) * 1000)

    def answer(self, response: Any) -> None:
        body = self._encode(response)
        if len(body) > self.max_response_bytes:
            self.refuse(StatusCodes.BadResponseTooLarge)
        else:
            self.channel.send(self.id, body)

    def refuse(self, code: int) -> None:
        fault = ua.ServiceFault()
        fault.ResponseHeader.ServiceResult = status(code)
        self.channel.send(self.id, self._encode(fault))

    def fail(self, error: Exception) -> None:
        if isinstance(error, ua.UaStatusCodeError):
            self.refuse(error.code)
        else:
            log.error("OPC UA: a request from %s failed", self.channel.address, exc_info=error)
            self.refuse(StatusCodes.BadInternalError)

    def _encode(self, response: Any) -> bytes:
        response.ResponseHeader.RequestHandle = self.header.RequestHandle
        return encode(response)
