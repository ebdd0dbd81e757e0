"""From a line's table to its DeviceNet master."""

from bridge.devicenet.master import Master
from bridge.links.can import CanLink
from bridge.readers.ris1053.config import BITRATES, DeviceNetLineConfig


def make_master(line: DeviceNetLineConfig) -> Master:
    """Opens nothing."""
    link = CanLink(line.place, line.can.model_dump(exclude_none=True))
    return Master(link, line.mac_id, line.can.bitrate or min(BITRATES))
