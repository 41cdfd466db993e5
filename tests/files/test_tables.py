import datetime as dt
import gzip
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.errors import InputError
from sumo_dp.files import rows
from sumo_dp.files.tables import TableFormat, read_table

CLEAN = """site,time,speed
Café 1,2024-02-13 08:00,61.5
B,2024-02-13 08:05,1200.25
B,2024-02-13 13:10,
"""
MORNING = dt.datetime(2024, 2, 13, 8, tzinfo=dt.UTC).timestamp()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal comma": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "spaces after commas": CLEAN.replace(",", ", "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "capitals": CLEAN.replace("site,time,speed", " SITE,Time ,SPEED"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\r\n"),
    "titles": "Detector report, north\nExported,2024-03-01\n\n" + CLEAN,
    "footer": CLEAN + "Total,,1261.75\nSource: road office\n",
    "repeated header": CLEAN.replace("\nB,", "\nsite,time,speed\nB,"),
    "day first": CLEAN.replace("2024-02-13", "13/02/2024"),
    "month first": CLEAN.replace("2024-02-13", "2/13/24"),
    "dotted": CLEAN.replace("2024-02-13", "13.02.2024"),
    "month name": CLEAN.replace("2024-02-13", "Tue 13-Feb-2024"),
    "twelve hours": CLEAN.replace("13:10", "1:10:00 PM").replace("08:00", "8:00 am"),
    "offsets": CLEAN.replace(" 08:00", "T08:00+01:00").replace(" 13:10", "T12:10:00Z"),
    "missing word": CLEAN.replace("13:10,", "13:10,N/A"),
    "odd spaces": CLEAN.replace("é 1", "e\u0301\u00a01"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **format):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, TableFormat(**format))

    return read


def assert_clean(table):
    assert list(table.text("site")) == ["Café 1", "B", "B"]
    np.testing.assert_array_equal(table.numbers("speed"), [61.5, 1200.25, np.nan])
    assert list(table.times("time").seconds - MORNING) == [0, 300, 18600]


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_clean_values(read, name):
    assert_clean(read(SAVED[name]))


def test_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this report"])
    sheet = book.create_sheet("Data")
    start = dt.datetime(2024, 2, 13, 8)
    for row in (["Report"], [], ["site", "time", "speed"], ["Café 1", start, 61.5]):
        sheet.append(row)
    sheet.append(["B", start.replace(minute=5), 1200.25])
    sheet.append(["B", start.replace(hour=13, minute=10)])
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert_clean(table)
    assert list(table.lines) == [4, 5, 6]


def test_headerless_spaces_with_decimal_commas(read):
    table = read("  1  0,5 2,25\n  1  1,5 12,5\n")
    assert table.headerless
    assert list(table.numbers("3")) == [2.25, 12.5]


def test_a_row_of_units_joins_the_headings(read):
    assert read("id,time,x\n,s,[ft]\na,1,2\n").columns == ["id", "time (s)", "x (ft)"]


def test_whole_number_names_lose_spreadsheet_formatting(read):
    table = read('a,b,c\n12.0,"1,209,204",1.0\n7.0,"1,209,205",1.1\n')
    assert [table.text(column)[0] for column in "abc"] == ["12", "1209204", "1.0"]


def test_ambiguous_date_names_line_value_and_setting(read):
    text = "Title\n\nday,n,m\n01/02/2024,1,2\n"
    with pytest.raises(InputError, match=r"line 4.*'01/02/2024'.*date_order"):
        read(text).times("day")
    day_first, month_first = (read(text, date_order=o).times("day").seconds for o in ("dmy", "mdy"))
    assert day_first - month_first == 30 * 86400


@pytest.mark.parametrize(
    ("cell", "comma", "point"), [("1.234", 1234, 1.234), ("1,234", 1.234, 1234)]
)
def test_ambiguous_number_names_line_value_and_setting(read, cell, comma, point):
    text = f"a;b;c\n1;2;3\n1;2;{cell}\n"
    with pytest.raises(InputError, match=f"line 3.*'{cell}'.*decimal"):
        read(text).numbers("c")
    assert read(text, decimal=",").numbers("c")[1] == comma
    assert read(text, decimal=".").numbers("c")[1] == point
    assert read(text + "1;2,5;3\n").numbers("c")[1] == comma


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3,fast\n", "line 3, column 'b': 'fast'"),
        ("a,b\n1,2\n3,inf\n", "line 3"),
        ("a,b\n1,2\n1,2\n3,4,5\n", "line 4: 3 cells"),
        ("a,b,b\n1,2,3\n", "several columns"),
        ("a,bb\n1,2\n", "Did you mean 'bb'"),
        ('a,b\n1,2\n1,"2\n' + "1,2\n" * 5, "line 3: a quotation mark"),
        ("a,b\n", "no table"),
        ("", "no table"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers("b")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "WORKBOOK_LIMIT_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(InputError, match="limit"):
        read_table(tmp_path / "a.xlsx")


@given(
    st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,", "|."]),
)
def test_numbers_survive_any_separator_and_mark(tmp_path_factory, values, marks):
    lines = ["n x y"] + [f"{n} {value!r} 0.5" for n, value in enumerate(values)]
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    path.write_text("\n".join(lines).translate(str.maketrans(" .", marks)))
    assert list(read_table(path).numbers("x")) == values
