"""Reading a SUMO network file."""

import gzip
from pathlib import Path
from typing import Any
from xml.sax import SAXParseException

from defusedxml.sax import parse
from sumolib.net import Net, NetReader

from sumo_dp.errors import InputError


class _Reader(NetReader):
    def startElement(self, name: str, attrs: Any) -> None:
        if name == "net":
            self.getNet().lefthand = attrs.get("lefthand", "").lower() in ("true", "1")
        super().startElement(name, attrs)


def read_network(path: Path) -> Net:
    """The network with its internal lanes, and with `lefthand` set on it."""
    reader = _Reader(withInternal=True, withFoes=False)
    try:
        with gzip.open(path) if str(path).endswith(".gz") else Path(path).open("rb") as stream:
            parse(stream, reader)
    except (OSError, SAXParseException) as error:
        raise InputError(f"{path}: cannot read the network: {error}") from error
    return reader.getNet()
