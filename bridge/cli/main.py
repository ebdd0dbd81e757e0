"""The `rfid-bridge` command."""

import sys
from typing import Annotated

import typer

from bridge import __version__
from bridge.cli.common import FAILED, err
from bridge.cli.run import run
from bridge.core.errors import BridgeError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(run)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rfid-bridge {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Serves industrial RFID readers to PLCs and SCADA over OPC UA and Modbus TCP."""


def main() -> None:
    try:
        app(prog_name="rfid-bridge")
    except BridgeError as error:
        err.print(str(error), style="red")
        sys.exit(FAILED)
