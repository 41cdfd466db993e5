"""What spreadsheets and databases leave in a loop table: merged cells and numbered rows."""

from dataclasses import replace

import numpy as np

from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field import loop_headings as headings
from sumo_dp.curator.sources.field.columns import matching_columns
from sumo_dp.files.tables import Table

_KEYS = f"{headings.STATION} {headings.POSITION} {headings.DIRECTION} {names.DATE} {headings.START}"


def filled_down(table: Table) -> Table:
    """A station, place or time that is written once stands for the rows below, as if merged."""
    for name, _ in matching_columns(table.columns, _KEYS, names.LENGTH_WORDS):
        place = table.columns.index(name)
        given = table.cells[:, place] != ""
        if len(table) and given[0] and given.mean() <= 0.5:
            cells, above = table.cells.copy(), np.flatnonzero(given)[given.cumsum() - 1]
            cells[:, place] = cells[above, place]
            note = f"Took blank cells of {name!r} to repeat the one above."
            table = replace(table, cells=cells, notes=[*table.notes, note])
    return table


def without_row_ids(table: Table) -> Table:
    """Renames a column `id` that counts the rows, so that it is not taken for the stations."""
    times = matching_columns(table.columns, headings.START, names.TIME_WORDS)
    if not ((name := table.find("id")) and times) or len(set(table.text(times[0].name))) < 3:
        return table
    if len(set(table.text(name))) < len(table):
        return table
    return replace(table, columns=["row" if each == name else each for each in table.columns])
