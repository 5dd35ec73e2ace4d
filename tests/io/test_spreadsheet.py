import csv
import io

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

from navstream.errors import InputError
from navstream.io.spreadsheet import format_csv, read_sheet
from navstream.projection.directions import read_directions

CLEAN = "name,size\ncafé,1200.5\nb,0.25\n"


def read(folder, content, **options):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    sheet = read_sheet(path, ("name", "size"), numeric=["size"], **options)
    return sheet.names("name"), sheet.numbers("size").tolist()


SAVED = {
    **{code: ("\ufeff" + CLEAN).encode(code) for code in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")},
    **{f"{code} unmarked": CLEAN.encode(code) for code in ("utf-16-le", "utf-16-be")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": 'The name and size of each\n  name   size\n  café 1200.5\n  "b"\t0.25\n',
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "semicolons": "sep=;\nname;size\ncafé;1200,5\nb;0,25\n",
    "grouped with points": "name;size\ncafé;1.200,5\nb;0,25\n",
    "grouped with commas": 'name,size\ncafé,"1,200.5"\nb,25%\n',
    "grouped with spaces": "name;size\ncafé;1\u202f200,5\nb;2,5E-01\n",
    "quoted decimal commas": 'name,size\ncafé,"1200,5"\nb,"0,25"\n',
    "wide digits": "name,size\ncafé,1200.5\nb,０．２５\n",
    "untidy header": ' NAME , "Size"\n café , 1200.5\nb,0.25',
    "reordered": "note,size,name,\nx,1200.5,café,\n,0.25,b\n",
    "title and gaps": "Sizes; by name, 2024\n\n,\nname,size\n\ncafé,1200.5\n,,\n# checked\nb,0.25\n\n",
    "joined files": "name,size\ncafé,1200.5\nname,size\nb,0.25\n",
    "code page in an unused cell": b"name,size,note\ncaf\xc3\xa9,1200.5,\xe9t\xe9\nb,0.25,\0\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_read_alike(tmp_path, form):
    assert read(tmp_path, SAVED[form]) == (["café", "b"], [1200.5, 0.25])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('name,size\na,"120,000"\n', [120000]),
        ("name,size\na,120.000\n", [120]),
        ("name;size\na;120.000\nb;1.234.567\n", [120000, 1234567]),
        ("name;size\na;1,000\nb;0,500\n", [1, 0.5]),
    ],
)
def test_the_file_settles_a_three_digit_group(tmp_path, content, expected):
    assert read(tmp_path, content)[1] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;size\na;5\nb;120.000\n", "line 3.*decimal mark or a thousands"),
        ("name;size\na;0,5\nb;0.25\n", "line 3.*one mark"),
        ("name,size\na,0,5\n", "line 2.*more cells"),
        ("title\nname,size\n\na,nan\n", "line 4.*'nan'"),
        ("name,size\na,1_0\n", "line 2.*'1_0'"),
        ("name,size\na,1e999\n", "line 2.*finite"),
        ("name,size\na\n", "line 2.*empty"),
        ('name,size,note\na,1,"open\nb,2,\n', "line 2.*quotes"),
        ("name,size,Size\na,1,2\n", "two columns"),
        ("name,size (kB)\na,1\n", "no column called size"),
        (CLEAN.encode("cp1252"), "line 2.*UTF-8"),
        ("name,size,format_version\na,1,2\n", "version 2 is newer"),
        ("name,size\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("mark", ".,")
def test_a_column_of_small_numbers_settles_three_decimals(tmp_path, mark):
    assert read(tmp_path, f"name\tsize\na\t10{mark}125\n", ungrouped=["size"])[1] == [10.125]


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("a,1 b,2.5 Total,3.5", "ab"),
        ("a,1 b,2.5 SUM:, Average,1.8", "ab"),
        ("a,1 b,2 Subtotal,3 c,4 d,5 Subtotal,9 Gesamt,12", "abcd"),
        ("a,1 b,2 total,4", ["a", "b", "total"]),
        ("a,1 total,1", ["a", "total"]),
    ],
)
def test_only_rows_that_sum_up_the_others_are_totals(tmp_path, caplog, rows, kept):
    (tmp_path / "t.csv").write_text("name,size\n" + rows.replace(" ", "\n"))
    sheet = read_sheet(tmp_path / "t.csv", ("name", "size"), numeric=["size"]).without_totals()
    assert sheet.names("name") == list(kept)
    assert len(caplog.records) == len(rows.split()) - len(kept)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("unit,yaw,pitch\nfront,0,0\nright,90,10\nTotal,90,10\n", ["front", "right"]),
        ("note,yaw,pitch\nfront,0,0\nright,90,10\nTotal,90,10\n", ["v00", "v01"]),
        ("unit,yaw,pitch\nfront,0,0\nright,90,10\nTotal,45,0\n", ["front", "right", "Total"]),
    ],
)
def test_a_total_never_becomes_a_viewport_silently(tmp_path, caplog, content, names):
    (tmp_path / "d.csv").write_text(content)
    assert list(read_directions(tmp_path / "d.csv")) == names
    assert "line 4" in caplog.text


def test_size_is_checked_before_reading(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(tmp_path, CLEAN, limit_bytes=10)


@given(st.lists(st.text("=+-@' \t\r\n\",;#aé0", max_size=5), min_size=1, max_size=20))
@example(["=1+1", "'=1+1", "'", "''", "'a'", " a", "a ", "#a", "-1", "a\rb", "007"])
def test_names_are_no_formulas_and_read_back(tmp_path_factory, names):
    data = format_csv(("name", "size"), [(name, np.float64(-1.5)) for name in names])
    for name, size in csv.reader(io.StringIO(data.decode(), newline="")):
        assert not name.lstrip().startswith(("=", "+", "-", "@"))
        assert size in ("size", "-1.5")
    assert read(tmp_path_factory.mktemp("names"), data)[0] == names
