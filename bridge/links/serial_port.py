"""A local serial port. Every workaround for pyserial and pyserial-asyncio lives here."""

import asyncio
import errno
import logging
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import serial
import serial.rs485
from serial_asyncio import SerialTransport

from bridge.core.model.errors import LinkDown
from bridge.links.stream import StreamLink

log = logging.getLogger(__name__)
PORT_TIMEOUT_S = 3.0

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_CAUSES = {
    errno.ENOENT: "it does not exist; is the adapter plugged in?",
    errno.EACCES: "permission denied; add this user to the port's group, usually dialout",
    errno.EBUSY: "another program holds it, perhaps a running bridge",
    errno.EAGAIN: "another program holds it, perhaps a running bridge",
}


class SerialLink(StreamLink):
    def __init__(
        self,
        place: str,
        baudrate: int,
        *,
        rs485: bool = False,
        parity: str = "none",
        stop_bits: int = 1,
    ) -> None:
        super().__init__(place, baudrate)
        self._rs485, self._parity, self._stop_bits = rs485, parity, stop_bits
        self._port: serial.Serial | None = None
        # A thread of its own keeps opens and closes in order, and a wedged adapter to itself.
        self._thread = _Thread()

    async def _connect(self, protocol: asyncio.Protocol) -> asyncio.Transport:
        opening = self._thread.submit(self._open_port)
        try:
            self._port = port = await self._wait(opening)
        except (OSError, ValueError) as error:
            cause = _CAUSES.get(getattr(error, "errno", 0)) or error
            raise LinkDown(f"Cannot open {self.place}: {cause}") from None
        except BaseException:
            opening.add_done_callback(_close_if_opened)
            raise
        transport: asyncio.Transport = _Transport(asyncio.get_running_loop(), protocol, port)
        return transport

    def _queued(self, transport: asyncio.Transport) -> int | None:
        return self._port.out_waiting if self._port else 0

    async def close(self) -> None:
        await super().close()
        port, self._port = self._port, None
        if port:
            with suppress(OSError, LinkDown):  # An unplugged adapter fails even this.
                await self._wait(self._thread.submit(_close_at_once, port))
        self._thread.end_if_idle()

    async def refresh(self) -> None:
        """Not without need: opening a port pulses DTR, which restarts some devices."""
        if self._port and not await self._wait(self._thread.submit(_is_still_named, self._port)):
            await self.reopen()

    async def set_baudrate(self, baudrate: int) -> None:
        await super().set_baudrate(baudrate)
        if self._port:
            try:
                await self._wait(self._thread.submit(setattr, self._port, "baudrate", baudrate))
            except (OSError, ValueError) as error:
                raise LinkDown(f"Cannot set {self.place} to {baudrate} baud: {error}") from None

    async def _wait(self, work: Future[Any]) -> Any:
        try:
            async with asyncio.timeout(PORT_TIMEOUT_S):
                return await asyncio.wrap_future(work)
        except TimeoutError:
            raise LinkDown(f"The driver of {self.place} does not respond") from None

    def _open_port(self) -> serial.Serial:
        # A pty has no wire, and refuses a parity from its second opening on.
        parity = "none" if os.path.realpath(self.place).startswith("/dev/pts/") else self._parity
        frame: dict[str, Any] = {"parity": _PARITIES[parity], "stopbits": self._stop_bits}
        port = _Port(self.place, self.baudrate, **frame, timeout=0, write_timeout=0, exclusive=True)
        try:
            if self._rs485:
                port.rs485_mode = serial.rs485.RS485Settings()
        except (OSError, ValueError, NotImplementedError):
            port.close()
            raise ValueError("it has no kernel RS-485 mode; remove rs485 = true") from None
        try:
            # FTDI adapters otherwise hold every reply back for 16 ms.
            port.set_low_latency_mode(True)
        except (AttributeError, OSError, ValueError, NotImplementedError):
            log.debug("%s has no low-latency mode", self.place)
        return port


class _Thread:
    """Runs jobs in order. It ends with a closed port, as a reload may never open that again."""

    def __init__(self) -> None:
        self._pool: ThreadPoolExecutor | None = None
        self._jobs: list[Future[Any]] = []

    def submit(self, work: Callable[..., Any], *args: Any) -> Future[Any]:
        self._pool = self._pool or ThreadPoolExecutor(1, thread_name_prefix="serial")
        job = self._pool.submit(work, *args)
        self._jobs = [*(each for each in self._jobs if not each.done()), job]
        return job

    def end_if_idle(self) -> None:
        if self._pool and all(each.done() for each in self._jobs):
            self._pool.shutdown(wait=False)
            self._pool, self._jobs = None, []


def discard_output(port: serial.Serial) -> None:
    with suppress(Exception):  # An unplugged adapter raises termios.error, which is no OSError.
        port.reset_output_buffer()


def _is_still_named(port: serial.Serial) -> bool:
    """A link under /dev may move to another adapter, while the open one reports nothing."""
    try:
        return os.path.samestat(os.fstat(port.fileno()), os.stat(str(port.port)))
    except OSError:  # Also on Windows, which cannot tell.
        return False


def _close_at_once(port: serial.Serial) -> None:
    """Left to itself, the system would go on sending to a stalled adapter for 30 s."""
    discard_output(port)
    port.close()


def _close_if_opened(opening: Future[serial.Serial]) -> None:
    if not opening.cancelled() and not opening.exception():
        opening.result().close()


class _Port(serial.Serial):
    def _reconfigure_port(self, *args: Any, **kwargs: Any) -> None:
        """The transport sets its time-outs on the event loop; that needs no word to the adapter."""
        settings = (self.baudrate, self.rs485_mode)
        if settings != getattr(self, "_applied", None):
            try:
                super()._reconfigure_port(*args, **kwargs)  # type: ignore[misc]
            except (OSError, ValueError, NotImplementedError):
                raise
            except Exception as error:  # termios.error, which Windows lacks
                raise ValueError("it refuses this baud rate, parity or stop bits") from error
            self._applied = settings


class _Transport(SerialTransport):  # type: ignore[misc]
    """Leaves draining and closing, which block, to `SerialLink`."""

    def _call_connection_lost(self, exc: Exception | None) -> None:
        self._write_buffer.clear()
        self._protocol.connection_lost(exc)

    def _fatal_error(self, exc: Exception, message: str = "") -> None:
        self._abort(exc)  # An unplugged adapter is a state, and needs no traceback.

    if os.name == "posix":
        # pyserial waits with select(), which fails once a process has 1,024 files open.

        def _read_ready(self) -> None:
            try:
                data = os.read(self._serial.fd, 4096)
            except BlockingIOError:
                return
            except OSError as error:
                self._abort(error)
                return
            if data:
                self._protocol.data_received(data)
            else:
                self._abort(OSError(errno.ENODEV, "the adapter is gone"))

        def write(self, data: bytes) -> None:
            """At once if possible: the library would wait for the next round of the loop."""
            if not self._write_buffer and not self._closing:
                try:  # noqa: SIM105 - every poll comes here, and `suppress` is three calls
                    data = data[os.write(self._serial.fd, data) :]
                except OSError:
                    pass  # The library's own attempt will report it.
            if data:
                super().write(data)
