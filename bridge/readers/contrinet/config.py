"""The family's keys in the configuration."""

from typing import Annotated, Literal

from pydantic import Field

from bridge.config.lines import LineConfig, ReaderConfig, StreamLineConfig
from bridge.config.values import AnyCase, Baudrate, Int
from bridge.readers.contrinet.framing import BROADCAST, Framing


class ContrinetLineConfig(StreamLineConfig):
    baudrate: Baudrate = Field(115200, description="Bits per second; 8N1")
    framing: Framing = Field(Framing(), description="The details of the RS-485 frame")


class HeadConfig(ReaderConfig):
    """A head on any link."""

    address: Int = Field(ge=0, lt=BROADCAST, description="The head's address")
    write_option: bool | None = Field(
        None,
        description="The ISO 15693 option flag on writes and locks; by the tag's maker if unset",
    )
    lf_order: Annotated[Literal["big", "little"], AnyCase] = Field(
        "little", description="The wire order of LF words, UID and password"
    )

    @property
    def position(self) -> tuple[int | None, int]:
        return None, self.address

    def conflicts(self, line: LineConfig) -> dict[str, str]:
        if isinstance(line, ContrinetLineConfig) and self.address == line.framing.master:
            return {"address": f"{self.address} is the bridge's own address (framing.master)"}
        return {}
