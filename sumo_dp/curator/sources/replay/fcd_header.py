"""The options that a floating-car file was written with, which SUMO lists ahead of its XML."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sumo_dp.curator.sources.replay.fcd import is_on
from sumo_dp.curator.sources.sumo.sumocfg import parse_time
from sumo_dp.files.text import marked_encoding, open_binary

SAVED_NAME = "sumo-dp-traffic.xml"
"""What SUMO calls the file while it saves the traffic of a run."""
_HEADER_BYTES = 1 << 17
_OPTION = re.compile(r'<([\w.-]+) value="([^"]*)"')


@dataclass(frozen=True)
class FcdHeader:
    """Times are in seconds. SUMO lists only the options that were set."""

    options: Mapping[str, str]

    @property
    def step(self) -> float:
        return max(self.number("step-length", 1.0), 0.001)

    @property
    def period(self) -> float:
        """The time between records. SUMO writes only at steps that end a period."""
        periods = (self.step, max(self.number("device.fcd.period", 0.0), 0.0) or self.step)
        return math.lcm(*(max(1, round(1000 * each)) for each in periods)) / 1000

    @property
    def begin(self) -> float:
        return max(self.number("begin", 0.0), self.number("device.fcd.begin", 0.0))

    @property
    def in_degrees(self) -> bool:
        """Whether x and y are longitude and latitude."""
        return is_on(self.options.get("fcd-output.geo", ""))

    @property
    def is_saved_run(self) -> bool:
        return SAVED_NAME in self.options.get("fcd-output", "")

    def number(self, option: str, default: float) -> float:
        value = parse_time(self.options.get(option))
        return default if value is None else value


def read_header(path: Path) -> FcdHeader | None:
    """None for a file without one, such as CSV."""
    with open_binary(path) as stream:
        head = stream.read(_HEADER_BYTES)
    text = head.decode(marked_encoding(head) or "utf-8", errors="ignore")
    options = dict(_OPTION.findall(text.partition("<timestep")[0]))
    return FcdHeader(options) if "net-file" in options else None
