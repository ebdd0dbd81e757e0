"""`python -m benchmarks [NAME...]` prints the figures as a Markdown table."""

import asyncio
import importlib
import logging
import sys

from benchmarks.figures import HEADINGS
from bridge.cli.tables import markdown_table

USUAL = ("gaps", "cycle", "cpu", "scale", "pallet", "frames", "latency", "throughput", "journal")
USUAL += ("reload", "churn")
ON_REQUEST = ("dead_head", "soak", "collector", "backlog", "where")


def main(names: list[str]) -> None:
    if unknown := set(names) - {*USUAL, *ON_REQUEST}:
        sys.exit(f"Unknown: {', '.join(unknown)}. There are {', '.join(USUAL + ON_REQUEST)}.")
    logging.disable(logging.ERROR)  # The OPC UA client's remarks on its own connections.
    rows = []
    for name in names or USUAL:
        print(f"Measuring {name}...", file=sys.stderr)
        figures = asyncio.run(importlib.import_module(f"benchmarks.{name}").measure())
        rows += [figure.row for figure in figures]
    print(markdown_table(HEADINGS, rows), end="")


if __name__ == "__main__":
    main(sys.argv[1:])
