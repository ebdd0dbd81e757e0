"""The interfaces that PLCs, SCADA systems and browsers use. Each knows the core, and no family."""

from typing import Protocol


class Server(Protocol):
    """Made with a socket that listens already, so that a taken port stops the start early."""

    async def start(self) -> None:
        """Returns once clients are served. Raises StartError."""

    async def stop(self) -> None:
        """Safe to call whether or not `start` was, or came to its end."""
