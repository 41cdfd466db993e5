import gzip
import tracemalloc
from functools import partial

import pytest

from sumo_dp.curator.sources.replay.fcd import read_timesteps
from sumo_dp.errors import InputError
from sumo_dp.files.text import read_text
from sumo_dp.files.xml import check_xml, iter_elements, parse_xml

# With no time stamp, since the bytes end up in test names.
packed = partial(gzip.compress, mtime=0)

TEXT = 'name = "Café €"\nlanes = 3\n'
BOMB = '<!DOCTYPE a [<!ENTITY x "yyyy"><!ENTITY z "&x;&x;">]><a>&z;</a>'


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_alike_however_saved(write, encoding, ending):
    assert read_text(write(TEXT.replace("\n", ending).encode(encoding)), limit_bytes=999) == TEXT


def test_a_code_page_can_be_named(write):
    assert read_text(write("Київ".encode("cp1251")), limit_bytes=99, encoding="cp1251") == "Київ"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"x" * 2000, "limit"),
        (packed(b"x" * 100_000), "limit"),
        (packed(TEXT.encode())[:-9], "cut short"),
        ("éééééé\n".encode() + b"\xe9\n", "line 2"),
    ],
)
def test_unreadable_text_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text(write(content), limit_bytes=1000)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        check_xml(tmp_path / "absent.xml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, limit_bytes=10)


@pytest.mark.parametrize("read", [check_xml, parse_xml, lambda p: list(iter_elements(p, "a"))])
@pytest.mark.parametrize(
    "content", [BOMB, BOMB.encode("utf-16"), packed(BOMB.encode()), "<!-- -->" * 9000 + BOMB]
)
def test_entities_are_refused(write, read, content):
    with pytest.raises(InputError, match="entities"):
        read(write(content))


def test_elements_keep_their_children(write):
    path = write(packed(b'<n><e id="1"><l/><l/></e><g><e id="2"><l/></e></g></n>'))
    assert [(e.get("id"), len(e)) for e in list(iter_elements(path, ["e"]))] == [("1", 2), ("2", 1)]
    assert [child.tag for child in parse_xml(path)] == ["e", "g"]


def test_truncated_xml_names_the_line(write):
    with pytest.raises(InputError, match="line 3: the XML is cut short"):
        parse_xml(write("<a>\n<b/>\n<b x="))
    with pytest.raises(InputError, match=r"line \d+: the gzip data is cut short"):
        parse_xml(write(packed(b"<a>\n" + b"<b/>\n" * 999 + b"</a>")[:-12]))


def test_streaming_holds_little(write):
    path = write("<a><b>" + '<c id="0123456789"/><d/>' * 60_000 + "</b></a>")
    tracemalloc.start()
    count = sum(1 for _ in iter_elements(path, "c"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 60_000
    assert peak < 8e6  # the whole tree takes 27 MB


def test_time_steps(write):
    path = write(
        '<fcd-export><timestep time="00:01:00.50"><vehicle id="a" x="1"/><person id="p"/>'
        '</timestep><timestep time="61"/></fcd-export>'
    )
    assert list(read_timesteps(path)) == [(60.5, [{"id": "a", "x": "1"}]), (61.0, [])]
    with pytest.raises(InputError, match="--fcd-output"):
        list(read_timesteps(write("<routes/>")))
