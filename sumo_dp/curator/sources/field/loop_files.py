"""Loop files of any layout as tables with a row per station and time, cut to the chosen rows."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field import layouts
from sumo_dp.curator.sources.field import loop_headings as headings
from sumo_dp.curator.sources.field.columns import FILE_NAME, choose_column, matching_columns
from sumo_dp.curator.sources.field.layouts import Layout, layout_of, with_official_headings
from sumo_dp.curator.sources.field.loop_matrix import matrix_layout, unstacked
from sumo_dp.curator.sources.field.loop_settings import LoopTableSettings
from sumo_dp.curator.sources.field.loop_sumo import loop_output_table
from sumo_dp.curator.sources.field.selection import Selection, Wanted, traits_of, value_key
from sumo_dp.curator.sources.field.station_list import all_names, read_station_list
from sumo_dp.errors import InputError
from sumo_dp.files.tables import HEAD_ROWS, Table, read_table
from sumo_dp.files.xml import looks_like_xml


@dataclass
class LoopFiles:
    """`listing` holds the stations that `only` leaves, and is `narrowed` if it took some away.

    The rows of the `unlisted` were passed over, and `quantity` is a guess at what a matrix holds.
    """

    selection: Selection
    listing: Table | None
    narrowed: bool = False
    tables: list[tuple[Table, Layout]] = field(default_factory=list)
    unlisted: set[str] = field(default_factory=set)
    quantity: str | None = None
    notes: list[str] = field(default_factory=list)


def stem_of(detector: str) -> str:
    """The name without a lane's number at its end, as SUMO's loops have."""
    return re.sub(r"_\d+$", "", detector)


def read_loop_files(settings: LoopTableSettings) -> LoopFiles:
    selection = Selection(settings.only)
    files = LoopFiles(selection, read_station_list(settings))
    heads = [_head(path, settings) for path in settings.files]
    shaped = [_shaped(head, settings, files) for head in heads]
    keys = _narrow_listing(files, [table for table, _ in shaped])
    for head, (table, layout) in zip(heads, shaped, strict=True):
        if head.partial:
            whole = _sifted(head, table, layout, settings, files, keys)
            table = _shaped(whole, settings, files, layout)[0] if len(whole) else whole
        if len(table := selection.main_rows(selection.apply(table, keys), table.notes)):
            files.tables.append((replace(table, usual_date_order=layout.date_order), layout))
    if not files.tables and files.unlisted and files.listing:
        raise no_shared_station(files.listing, settings, files.unlisted)
    if not files.tables:
        raise selection.no_rows(settings.files[0])
    files.notes[:0] = layouts.recognised([(table.path, layout) for table, layout in files.tables])
    return files


def no_shared_station(listing: Table, settings: LoopTableSettings, ours: set[str]) -> InputError:
    return InputError(
        f"{listing.path} lists none of the stations of {settings.files[0].name}, such as "
        f"{sorted(ours)[:3]}{', among the rows that only chooses' if settings.only else ''}. "
        "Check that the files belong together, or name the columns that match with station_column "
        f"and stations_id_column. {listing.list_columns()}"
    )


def _head(path: Path, settings: LoopTableSettings) -> Table:
    if looks_like_xml(path):
        return loop_output_table(path)
    return with_official_headings(read_table(path, settings, most_rows=HEAD_ROWS))


def _narrow_listing(files: LoopFiles, tables: list[Table]) -> list[str]:
    """Apply to the list of stations what `only` asks of its columns. Returns the other keys."""
    selection, listing, keys = files.selection, files.listing, []
    for key in selection.only:
        theirs = listing and selection.columns(listing).get(key)
        spelled_so = listing and listing.find(key) and not any(t.find(key) for t in tables)
        if any(key in selection.columns(table) for table in tables) and not spelled_so:
            keys.append(key)
        elif files.listing and theirs:
            files.listing, files.narrowed = selection.apply(files.listing, [key]), True
            if not len(files.listing):
                raise selection.no_rows(files.listing.path)
        else:
            more = f" Nor has {listing.path.name}. {listing.list_columns()}" if listing else ""
            raise InputError(f"{tables[0].no_column(key)}{more}")
    return keys


def _sifted(
    head: Table,
    shaped: Table,
    layout: Layout,
    settings: LoopTableSettings,
    files: LoopFiles,
    keys: list[str],
) -> Table:
    """The whole of a long file, without the rows that are known to be of no use."""
    selection = files.selection
    sieve, sample = selection.sieve(head, keys), selection.apply(shaped, keys)
    station, position = _place_columns(head, layout, settings)
    listed, place = Wanted(()), -1
    if files.listing and station and (files.narrowed or not (position or layout.in_names)):
        known = [*all_names(files.listing), *settings.positions_m]
        listed = Wanted(known, lambda cell: {value_key(cell), value_key(stem_of(cell.strip()))})
        place = head.columns.index(station)
        sample = sample.where(listed.rows(sample, station))
    if not (settings.exclude or layout.in_names):  # so that a whole district is refused at once
        selection.refuse_mixture(traits_of(selection.main_rows(sample, [])), head.path)
    listed.clear()
    if place >= 0:
        sieve.setdefault(place, listed)
    table = read_table(head.path, settings, sieve=sieve)
    files.unlisted |= {name.strip() for name, kept in listed.items() if not kept} - {"", station}
    return replace(table, columns=head.columns)


def _place_columns(
    table: Table, layout: Layout, settings: LoopTableSettings
) -> tuple[str | None, str | None]:
    """The table's own columns of stations and of positions."""
    station = layout.headings("station", headings.STATION)
    found = (
        choose_column(table, settings.station_column, station),
        choose_column(table, settings.position_column, headings.POSITION, names.LENGTH_WORDS),
    )
    return found[0] and table.find(found[0].name), found[1] and table.find(found[1].name)


def _shaped(
    table: Table, settings: LoopTableSettings, files: LoopFiles, layout: Layout | None = None
) -> tuple[Table, Layout]:
    """The table with a row per station and time, and a column for all that the file says."""
    layout = layout or layout_of(table) or matrix_layout(table, settings) or layouts.LOOP_TABLE
    if layout in (layouts.MATRIX, layouts.TIME_COLUMNS):
        table, judged = unstacked(table, layout, settings)
        files.quantity = judged or files.quantity
        return table, layout
    station, position = _place_columns(table, layout, settings)
    if not (station or position):
        name, station = names.file_stem(table.path), FILE_NAME
        table = table.with_columns({FILE_NAME: name})
        layout = layout if layout.name else layouts.PER_STATION
    if layout.in_names and station:
        named = [station, *(c.name for c in matching_columns(table.columns, "sitename"))]
        codes, sites = pd.factorize(table.text(named[-1]))
        texts = pd.Series(sites, dtype=object) + f"\n{table.titles}" * (station == FILE_NAME)
        for heading, pattern in layout.in_names.items():
            found = texts.str.extract(pattern)[0]
            if found.notna().any() and table.find(heading) is None:
                table = table.with_columns({heading: found.fillna("").to_numpy(object)[codes]})
    return table, layout
