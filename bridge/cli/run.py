"""`rfid-bridge run`"""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

import typer

from bridge import __version__
from bridge.app.app import App
from bridge.app.pauses import keep_pauses_short
from bridge.app.source import ConfigFile
from bridge.cli import systemd
from bridge.cli.common import ConfigPath, forever, mistakes_told, run_until_stopped
from bridge.cli.logs import logging_to_stderr
from bridge.config.schema import Config

log = logging.getLogger(__name__)


def run(
    config: ConfigPath,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False,
) -> None:
    """Run the bridge, until SIGTERM or Ctrl-C. SIGHUP reads the configuration again."""
    systemd.mark_stderr_as_errors()
    file = ConfigFile(config)
    with mistakes_told(config):
        loaded = file.load()
    with logging_to_stderr(logging.DEBUG if verbose else logging.INFO):
        run_until_stopped(_serve(loaded, file))
        log.info("Stopped")


async def _serve(config: Config, file: ConfigFile) -> None:
    app = App(config, file=file)
    async with systemd.service() as service, _reloading_on_sighup(app), app:
        keep_pauses_short()
        servers = ", ".join(f"{name} on {address}" for name, address in app.addresses.items())
        log.info("rfid-bridge %s is running: %s", __version__, servers or "no server")
        service.ready(app.plant)
        await forever()


@asynccontextmanager
async def _reloading_on_sighup(app: App) -> AsyncIterator[None]:
    if not (app.reloads and hasattr(signal, "SIGHUP")):  # Windows lacks it.
        yield
        return
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGHUP, app.reloads.request)
    try:
        yield
    finally:
        # The loop would bring the default back, and a late one would kill what is left of the stop.
        loop.remove_signal_handler(signal.SIGHUP)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
