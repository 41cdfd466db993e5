"""DATEX II measurements, such as NDW's trafficspeed.xml, as a table with the headings of its CSV.

A measurement has only its site and an index. The site table says which lane and class that is.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.files.layout import CELL_LIMIT, too_many_cells
from sumo_dp.files.tables import TEXT, Table, TableFormat
from sumo_dp.files.text import open_binary
from sumo_dp.files.xml import iter_elements, looks_like_xml

_SITE_FACTS = ("latitude", "longitude", "measurementSide")
_SITE_COLUMNS = ["measurementSiteReference", "index", "specificLane", *_SITE_FACTS]
_COLUMNS = ["periodStart", "avgVehicleFlow", "avgVehicleSpeed"]
_FIRST_RECORD = re.compile(rb"[<:](siteMeasurements|measurementSiteTable)[\s>]")
_HEAD_BYTES = 1 << 16
_FORMAT = TableFormat(decimal=".")


def datex_kind(path: Path) -> Literal["loops", "stations"] | None:
    """Whether a file holds measurements or the site table. Any envelope may be around either."""
    if not looks_like_xml(path):
        return None
    with open_binary(path) as stream:
        found = _FIRST_RECORD.search(stream.read(_HEAD_BYTES).replace(b"\0", b""))
    return found and ("loops" if found[1] == b"siteMeasurements" else "stations")


def read_sites(paths: Sequence[Path], measurements: Path) -> Table:
    """A row for each index under which a site gives the flow or speed of all vehicles."""
    paths = [path for path in paths if datex_kind(path) == "stations"]
    rows = [row for path in paths for row in _site_rows(path)]
    if not rows:
        raise InputError(
            f"{measurements} holds DATEX II measurements, whose lanes and places are in a site "
            "table that lists flows or speeds of anyVehicle. Give that beside it, or as "
            "stations_file. NDW's is measurement_current.xml.gz."
        )
    return Table(paths[0], _SITE_COLUMNS, np.array(rows, TEXT), np.arange(len(rows)) + 1, _FORMAT)


def read_measurements(paths: Sequence[Path], sites: Table) -> Table:
    """Those of the `sites`, from all the files. Its "lines" count the sites in each file."""
    wanted = {(site, index): row for row, (site, index) in enumerate(sites.cells[:, :2].tolist())}
    places, cells, lines, files = [], [], [], list[Path]()
    for path in paths:
        for line, record in enumerate(iter_elements(path, "{*}siteMeasurements"), 1):
            reference = record.find("{*}measurementSiteReference")
            site = "" if reference is None else reference.get("id", "")
            for value in record:
                if (row := wanted.get((site, value.get("index", "")))) is not None:
                    faulty = _text(value, "dataError") in ("true", "1")
                    read = ["" if faulty else _text(value, t) for t in ("vehicleFlowRate", "speed")]
                    time = _text(record, "measurementTimeDefault")
                    cells.append([time, *("" if cell == "-1" else cell for cell in read)])
                    places.append(row)
                    lines.append(line)
        files += [path] * (len(lines) - len(files))
        if len(lines) * (len(_COLUMNS) + len(sites.columns)) > CELL_LIMIT:
            raise too_many_cells(path)
    if not lines:
        raise InputError(
            f"{paths[0]} has no measurement of the chosen sites of {sites.path.name}. Check that "
            "the files belong together."
        )
    joined = np.column_stack([sites.cells[places], np.array(cells, TEXT)])
    columns = [*sites.columns, *_COLUMNS]
    return Table(paths[0], columns, joined, np.array(lines), _FORMAT, paths=np.array(files))


def _site_rows(path: Path) -> Iterator[list[str]]:
    for site in iter_elements(path, ("{*}measurementSiteRecord", "{*}measurementSite")):
        facts = [_text(site, tag) for tag in _SITE_FACTS]
        for each in site.iterfind("{*}measurementSpecificCharacteristics"):
            measured = _text(each, "specificMeasurementValueType")
            vehicles = _text(each, "specificVehicleCharacteristics")
            if measured in ("trafficFlow", "trafficSpeed") and vehicles in ("", "anyVehicle"):
                yield [
                    site.get("id", ""),
                    each.get("index", ""),
                    _text(each, "specificLane"),
                    *facts,
                ]


def _text(element: Element, tag: str) -> str:
    """All the text within the first such element, at any depth."""
    found = element.find(f".//{{*}}{tag}")
    return "" if found is None else "".join(found.itertext()).strip()
