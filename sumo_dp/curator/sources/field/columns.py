"""What the columns of field tables are called, their units, and the settings all tables share."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from sumo_dp.errors import InputError
from sumo_dp.files.numbers import UNITS
from sumo_dp.files.tables import Table, TableFormat
from sumo_dp.files.times import DAY, SPREADSHEET_EPOCH, day_of, midnight
from sumo_dp.units import Floats

LengthUnit = Literal["m", "hm", "km", "ft", "mi"]
SpeedUnit = Literal["m/s", "km/h", "mph", "ft/s"]
TimeUnit = Literal["s", "ms", "0.1s", "min", "h", "day"]
Files = Path | Annotated[tuple[Path, ...], Field(min_length=1)]
Clock = Literal["elapsed", "time_of_day", "unix"]

METRES = {unit: UNITS[unit].size for unit in ("m", "km", "ft", "mi", "hm")}
FASTEST = 70.0
"""No stream of road traffic is faster than this, m/s."""
UNIX_FROM = 3e8
"""Seconds beyond which a number is a date, and not a time since some start."""
METRES_PER_SECOND = {unit: UNITS[unit].size for unit in ("m/s", "km/h", "mph", "ft/s")}
_SECONDS = {"s": 1.0, "ms": 0.001, "min": 60.0, "h": 3600.0, "day": DAY}
_FRAME = re.compile(r"(\d{1,6}(?:\.\d{1,9})?)(s|ms|min|hz|fps)")


def seconds_in(unit: str) -> float:
    """The length of a unit of time, such as "min", "0.04s" or "25Hz"."""
    if (frame := _FRAME.fullmatch(unit.casefold())) is None:
        return _SECONDS[unit]
    number = float(frame[1])
    return number * _SECONDS[frame[2]] if frame[2] in _SECONDS else 1 / number


def _time_unit(typed: Any) -> str:
    unit = "".join(str(typed).casefold().replace(",", ".").split())
    unit = TIME_WORDS.get(unit, unit)
    if unit in _SECONDS or ((frame := _FRAME.fullmatch(unit)) and float(frame[1])):
        return re.sub("hz|fps", "Hz", unit)
    raise ValueError('It should be s, ms, min, h or day, or a frame such as "0.04s" or "25Hz"')


def _spellings(**units: str) -> dict[str, str]:
    return {word: unit.replace("_", "/") for unit, words in units.items() for word in words.split()}


LENGTH_WORDS = _spellings(m="m metres meters", hm="hm", km="km", ft="ft feet", mi="mi mile miles")
SPEED_WORDS = _spellings(
    m_s="ms mps msec", km_h="kmh kph kmph kmhr", mph="mph mih", ft_s="fts fps ftsec"
)
TIME_WORDS = _spellings(s="s sec secs seconds", ms="ms millis", min="min minutes", h="h hours")

# Headings without spaces and signs, the likeliest first. After a colon, the unit that one implies.
ALONG_ROAD = (
    "position pos location chainage postmileabs:mi abspm:mi abspostmile:mi postmile:mi milepost:mi "
    "milemarker:mi mile:mi mp:mi pm:mi km:km kilometre:km kilometer:km kilometrage:km kp:km pk:km "
    "markerpost hectometer:hm hectometre:hm distance dist"
)
SPEED = "speed aggspeed:mph avgspeed averagespeed meanspeed speedavg vvel:ft/s velocity vel v spd"
TIME = (
    "time t timestamp datetime unixtime epoch timeutc timestamputc localtime timeofday "
    "seconds:s minute:min minutes:min hour:h"
)
LANE = "lane laneid lanenumber laneno laneindex"
DATE = "date day"
FILE_NAME = "file name"
"""The column that a table gets if nothing else in it names its station or vehicle."""
LATITUDE = "latitude lat"
LONGITUDE = "longitude lon lng long"


class FieldTableSettings(TableFormat):
    """What loop tables and trace tables have in common. Whatever is left out is detected."""

    time_column: str | None = None
    """Column of times: numbers, clock times, or dates with clock times."""
    date_column: str | None = None
    """Column of dates, if they stand apart from the clock times."""
    time_unit: Annotated[TimeUnit | str, BeforeValidator(_time_unit)] | None = None
    """Unit of times that are plain numbers. For frames, their length or rate: "0.04s", "25Hz"."""
    time_offset_s: float = 0.0
    """Added to every time, to bring two files onto one clock."""
    day: dt.date | None = None
    """The day to read from a file that holds several."""
    position_column: str | None = None
    """Column of positions along the road, such as mileposts."""
    position_unit: LengthUnit | None = None
    """Unit of positions."""
    direction: Literal["increasing", "decreasing"] | None = None
    """Whether the file's positions rise or fall in the direction of travel."""
    position_offset_m: float = 0.0
    """Added to every position, after falling positions have been negated."""
    speed_column: str | None = None
    """Column of speeds. "" reads none."""
    speed_unit: SpeedUnit | None = None
    """Unit of speeds. If left out, the heading's unit is checked against the data."""
    lane_column: str | None = None
    """Column that names each row's lane. "" reads none."""
    only: dict[str, str | tuple[str, ...]] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Keep only rows with these values, such as { Direction = "N", Station = [401, 402] }."""


def as_list(value: Any) -> list[Any]:
    """A setting that takes none, one or several values."""
    return list(value) if isinstance(value, tuple) else [value] if value else []


def file_stem(path: Path) -> str:
    """The file's name without its ending, and without .gz."""
    return Path(re.sub(r"(?i)\.gz$", "", path.name)).stem


class Column(NamedTuple):
    """A heading as the file spells it, and the unit that it states or implies."""

    name: str
    unit: str | None


def words_of(heading: str) -> list[str]:
    """The lower-case words of a heading, without accents and signs."""
    plain = unicodedata.normalize("NFKD", heading.casefold().replace("%", " pct "))
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def matching_columns(
    headings: Iterable[str], names: str, unit_words: Mapping[str, str] | None = None
) -> list[Column]:
    """Headings that are one of `names`, alone or followed by a unit or a bracket, best first."""
    units = unit_words or {}
    ranked = []
    for heading in headings:
        words = words_of(heading)
        starts = ["".join(words[:count]) for count in range(len(words), 0, -1)]
        bare = "".join(words_of(re.split(r"[(\[]", heading)[0]))
        for rank, entry in enumerate(names.split()):
            name, _, implied = entry.partition(":")
            rests = [start.removeprefix(name) for start in starts if start.startswith(name)]
            stated = next((units[rest] for rest in rests if rest in units), None)
            if stated and len(name) == 1 and words[0] != name:
                continue
            if stated or name in (bare, "".join(words)):
                exact = rests[0] == "" or rests[0] in units
                derived = bool(re.search("reconstr|smooth|filter", starts[0]))
                ranked.append(
                    ((not exact, rank, derived), Column(heading, stated or implied or None))
                )
    ranked.sort(key=lambda item: item[0])
    best: dict[str, Column] = {}
    for _, column in ranked:
        best.setdefault(column.name, column)
    return list(best.values())


def choose_column(
    table: Table, chosen: str | None, names: str, unit_words: Mapping[str, str] | None = None
) -> Column | None:
    """The column named in the settings ("" for none), or else the best match among `names`."""
    if chosen is None:
        return next(iter(matching_columns(table.columns, names, unit_words)), None)
    if not chosen:
        return None
    chosen = table.find(chosen) or chosen
    words, units = words_of(chosen), unit_words or {}
    endings = ("".join(words[start:]) for start in range(1, len(words)))
    stated = next((units[ending] for ending in endings if ending in units), None)
    known = matching_columns([chosen], names, units)
    return Column(chosen, stated or (known[0].unit if known else None))


def with_cell_unit(table: Table, column: Column) -> Column:
    """The column with the unit that most of its cells carry, if they carry one."""
    unit = table.unit(column.name)
    return Column(column.name, unit.name) if unit else column


def checked_unit(table: Table, column: Column, known: Iterable[str]) -> Column:
    """`with_cell_unit`, which must be among those `known`."""
    column = with_cell_unit(table, column)
    if column.unit not in (None, *known):
        raise InputError(
            f"{table.path}: column {column.name!r} is in {column.unit}, and should be in "
            f"{' or '.join(known)}. Check its heading and the ..._column settings."
        )
    return column


def too_near_for_metres(places: Floats) -> bool:
    """Whether stations at these positions would all but touch, so that the unit must be larger."""
    gaps = np.diff(np.unique(places[np.isfinite(places)]))
    return bool(len(gaps) and (gaps.sum() < 50 or gaps.max() < 20))


def missing_column(table: Table, what: str, setting: str) -> InputError:
    """The error for a column that is needed and was not recognised."""
    return InputError(
        f"{table.path}: found no column of {what}. Add one, or set {setting} if it has one. "
        f"{table.list_columns()}"
    )


class Hours(NamedTuple):
    """A run's begin and end, as far as they are known."""

    begin: float | None = None
    end: float | None = None
    epoch: float | None = None
    """Seconds from 1970 to the zero of their clock, where another file has set that."""

    @property
    def known(self) -> bool:
        return self.begin is not None and self.end is not None

    def on_clock_of(self, day: dt.date | None, offset: float = 0.0) -> "Hours":
        """Counted from the midnight that starts `day`, and less a file's `time_offset_s`."""
        zero = offset + self._start_of(day)
        return Hours(*(None if at is None else at - zero for at in (self.begin, self.end)))

    def day_length(self, day: dt.date, margin: float = 0.0) -> float:
        """Seconds for which a chosen day lasts. It goes on past midnight if the run does.

        A run on another clock must begin by then, or choosing the day before would read it too.
        """
        start = self._start_of(day)
        if not self.end or (start and (self.begin is None or self.begin >= start + DAY)):
            return DAY
        return max(DAY, self.end - start + margin)

    def _start_of(self, day: dt.date | None) -> float:
        """The day's first second on the run's clock. An undated clock starts with it."""
        epoch = 0.0 if (self.end or 0) > UNIX_FROM else self.epoch
        return 0.0 if day is None or epoch is None else midnight(day) - epoch


def read_times(
    table: Table, time: Column, date: Column | None, hours: Hours | None = None
) -> tuple[Floats, Clock, bool]:
    """Seconds, the kind of clock, and whether they are dated (and so count from 1970).

    With `hours`, no row has a say in how another is read: they tell where midnight falls.
    """
    clock: Clock = "time_of_day"
    if table.is_numeric(time.name):
        seconds, dated = table.numbers(time.name, time.unit) * seconds_in(time.unit or "s"), False
        if np.nanmin(seconds) > UNIX_FROM:
            if time.unit == "day":
                return np.round(seconds + midnight(SPREADSHEET_EPOCH), 3), clock, True
            return seconds, "unix", False
        if date is None and time.unit != "day":
            return seconds, "elapsed", False
        if hours:
            refuse_two_clocks(table, time, seconds)
        seconds = np.round(seconds, 3)
    else:
        seconds, dated = table.times(time.name, first_zone=hours is None)
    if date is not None and not dated:
        days, dated = table.times(date.name)
        seconds = seconds + days // DAY * DAY
    if not dated:
        seconds = np.where(seconds < _evening(seconds, hours or Hours()), seconds + DAY, seconds)
    return seconds, clock, dated


def refuse_two_clocks(table: Table, time: Column, seconds: Floats) -> None:
    """One small number would decide that none of the others is a date."""
    if (seconds > UNIX_FROM).any() and (small := seconds <= UNIX_FROM).any():
        problem = "is too small for a date, unlike other rows. Correct it or leave it blank."
        raise table.error(int(small.argmax()), time.name, problem)


def _evening(seconds: Floats, hours: Hours) -> float:
    """Clock times before this belong to the small hours of the next day."""
    if hours.begin is not None and hours.end is not None:
        return min(hours.begin, (hours.begin + hours.end - DAY) / 2)
    distinct = np.unique(seconds[np.isfinite(seconds)])
    gaps = np.diff(distinct)
    if len(gaps) and gaps.max() > DAY / 4 and 0 < distinct[0] + DAY - distinct[-1] <= 3600:
        return float(distinct[gaps.argmax() + 1])
    return -np.inf


def time_unit(table: Table, time: Column, chosen: str | None) -> Column:
    """The time column with its unit settled: none for clock times, and seconds unless stated."""
    if not table.is_numeric(time.name):
        return Column(time.name, None)
    if table.unit(time.name):
        time = checked_unit(table, time, _SECONDS)
    if chosen or time.unit:
        return Column(time.name, chosen or time.unit)
    values = table.numbers(time.name)
    low, high = np.nanmin(values), np.nanmax(values)
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    serial_days = 3e4 < low < high < 6e4 and np.median(steps) < 0.05 and len(steps) > 1
    if serial_days and not np.allclose(steps * 1000, np.round(steps * 1000), atol=1e-3):
        return Column(time.name, "day")
    return Column(time.name, "ms" if low > 3e11 else "s")


def days_in(seconds: Floats) -> list[dt.date]:
    """The dates that times since 1970 fall on."""
    return [day_of(number * DAY) for number in np.unique(seconds[np.isfinite(seconds)] // DAY)]


def on_day(seconds: Floats, day: dt.date, path: Path, length: float = DAY) -> np.ndarray:
    """Which of the times since 1970 fall within `length` of the day's start. Some must."""
    keep = (seconds >= midnight(day)) & (seconds < midnight(day) + length)
    if not keep.any():
        days = days_in(seconds)
        raise InputError(
            f"{path} has no rows on {day}. Set day to one from {days[0]} to {days[-1]}."
        )
    return keep
