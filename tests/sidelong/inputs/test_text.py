import gzip
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import SidelongError
from sidelong.inputs.text import read_text
from sidelong.inputs.text.decoding import Limit
from sidelong.inputs.text.document import check_version, parse_document
from sidelong.inputs.text.numbers import number_from
from sidelong.inputs.text.table import read_table
from tests.saved_as import TABLES, written

CLEAN = "note,level,gain\nfirst,1,0.25\nsecond,2.125,-1.5e-3\n"


@pytest.fixture
def saved(tmp_path):
    return lambda content: written(tmp_path / "my table é.csv", content)


@pytest.mark.parametrize("way", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(saved, way):
    table = read_table(saved(TABLES[way](CLEAN)), ["gain", "level"])
    assert table["level"].tolist() == [1, 2.125]
    assert table["gain"].tolist() == [0.25, -0.0015]


@pytest.mark.parametrize(
    "text",
    [
        "a  b\n1   2\n 3 4\n",
        "# a b\n1 2\n3 4\n",
        "a,b\n1,2\n# note\na,b\n3,4\n",
        "a,b\n1,2\n#9,9\n3,4\n",
        "id,a,b\n#1,1,2\n#note,with,commas\n#2,3,4\n",
        "sep=;\nB [ms];A\n2;1\n4;3\n",
    ],
)
def test_spaces_comments_repeated_headers_and_units_are_understood(saved, text):
    table = read_table(saved(text), ["a", "b"])
    assert (table["a"].tolist(), table["b"].tolist()) == ([1, 3], [2, 4])


def test_a_code_page_is_read_past_the_start_of_a_file(saved):
    assert read_text(saved(b"a\n" * 50_000 + "café €".encode("cp1252"))).endswith("café €")


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=30), st.sampled_from(".,"))
def test_every_number_survives_either_decimal_mark(saved, numbers, mark):
    text = "a;b\n" + "".join(f"{number!r};0.5\n" for number in numbers)
    assert read_table(saved(text.replace(".", mark)), ["a"])["a"].tolist() == numbers


def test_rows_keep_their_order_across_batches(saved):
    path = saved("a,b\n" + "".join(f"{row},0\n" for row in range(2000)))
    assert np.array_equal(read_table(path, ["a"])["a"], np.arange(2000))


@pytest.mark.parametrize(
    ("cell", "number"),
    [("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\xa0234", 1234), ("1,234,567", 1234567), ("0,125", 0.125)],
)
def test_thousands_are_read_where_they_can_mean_nothing_else(cell, number):
    assert number_from(cell) == number


@pytest.mark.parametrize("cell", ["", " ", "NaN", "n/a", "."])
def test_a_missing_value_is_nan(cell):
    assert math.isnan(number_from(cell))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\ufeff \r\n", "is empty"),
        ("a,b\n", "no rows"),
        ("1,2\n3,4\n", "no header with the columns a, b"),
        ("a,b,A\n1,2,3\n", "both 'a' and 'A'"),
        ("a,b\n1,2\n3", "cut short in line 3"),
        ("a,b\n1,2\n\n3,\n", "line 4: b has no value"),
        ("title\na,b\n1,two\n", "line 3, b: 'two' is not a number"),
        ("a,b\n#DIV/0!,2\n", "line 2, a: '#DIV/0!'"),
        ("a,b\n0,5,1,5\n", "line 2: 4 cells.*decimal commas"),
        ("a;b\n1,234;0.5\n", "could be 1.234 or 1234"),
        ("a;b\n1.234;0,5\n", "could be 1.234 or 1234"),
        ('a,b,c\n1,2,"open\n3,4,\n', "quotation marks"),
        ("c,a,b\n1,1,2\n#2,1,2\n", "line 3: the # of '#2' could be"),
        ("c,a,b\n,1,2\nTotal,1,2\n", "line 3: 'Total'"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "cut short"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0), "compressed"),
        (b"PK\x03\x04....", "workbook"),
        (bytes(range(256)), "not text"),
        (b"a" * 2_100_000, "line of over a million"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_faulty_table_is_refused_in_one_line_that_names_the_cause(saved, content, message):
    with pytest.raises(SidelongError, match=message) as refusal:
        read_table(saved(content), ["a", "b"])
    assert "my table é.csv" in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_what_is_not_a_file_is_named(tmp_path):
    with pytest.raises(SidelongError, match="does not exist"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(SidelongError, match="is a folder"):
        read_text(tmp_path)


def test_limits_hold_to_the_line_and_the_byte(saved):
    limit = Limit("a test", megabytes=1, lines=10)
    assert read_text(saved("x\r\n" * 10), limit) == "x\n" * 10
    with pytest.raises(SidelongError, match="limit of 10 lines for a test"):
        read_text(saved("x\r\n" * 11), limit)
    with pytest.raises(SidelongError, match="limit of 1 MB for a test"):
        read_text(saved("x" * 1_000_001), limit)


@pytest.mark.parametrize(
    "text",
    [
        'My settings\n\na = 0,5 # half\nb = TRUE\nc = "True, 0,5"\n',
        "a\xa0= .5\nb = True\nc = “True, 0,5”\n",
        'My settings\n{"a": 0,5, /* half */ "b": True, // yes\n"c": "True, 0,5",}',
    ],
)
def test_slips_of_hand_editing_are_mended_and_strings_are_left_alone(text):
    assert parse_document(text, "file") == {"a": 0.5, "b": True, "c": "True, 0,5"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A title\n\n[a]\nb = joint\n", "line 4, 'b = joint'"),
        ("refresh_hz 120\na = 1\n", "line 1, 'refresh_hz 120'"),
        ("a = 1\npeak = 1,000\n", "line 2, 'peak = 1,000': '1,000' could be 1 or 1000"),
        ('{"peak": 1,200, "a": 0.5}', "could be 1.2 or 1200"),
        ("gamma = 2,2\npeak = 1.000\n", "'1.000' could be 1 or 1000"),
        ("gamma: 2.2\na = 1\n", "line 1"),
        ('a = "C:\\luts\\x.cube"\n', "forward slashes"),
        ("a = [1,\n2", "it stops at '2'"),
        ('{"a": [1, 2', "not valid JSON"),
        ('{"a": 1, "a": 2}', "given twice"),
        ("a = " + "[" * 5000, "too deeply|not valid"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_document_is_refused_with_its_line(text, message):
    with pytest.raises(SidelongError, match=message):
        parse_document(text, "file")


@pytest.mark.parametrize(
    ("version", "message"), [(2, "upgrade"), ("2", "upgrade"), (0, "cannot be"), (True, "cannot be")]
)
def test_only_known_versions_pass(version, message):
    check_version(1, 1, "file")
    with pytest.raises(SidelongError, match=message):
        check_version(version, 1, "file")
