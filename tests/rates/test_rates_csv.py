import numpy as np
import pytest

from navstream.errors import InputError
from navstream.limits import MAX_UNITS
from navstream.rates.table import RateTable
from navstream.rates.tables import format_rates, read_rates

HEADER = "kind,target,reference,bits,source\n"


def read(folder, rows):
    (folder / "rates.csv").write_text(HEADER + rows.replace(" ", "\n"), encoding="utf-8")
    return read_rates(folder / "rates.csv")


def test_plain_table(tmp_path):
    table = read(tmp_path, "I,a,,120 m,a,,31 P,b,a,11.5,Estimated P,b,a,11.5,estimated P,a,a,0")
    assert table.units == {"a": ("a",), "b": ("b",)}
    assert table.intra_bits.tolist() == [120, np.inf]
    assert table.merge_bits.tolist() == [31, np.inf]
    assert table.predicted_bits.tolist() == [[np.inf, np.inf], [11.5, np.inf]]
    assert table.predicted_estimated.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize(
    "units", [{"=a": ("=a",), "b": ("b",)}, {"a": ("a", "d", "c"), "c": ("c", "b"), "e": ("e",)}]
)
def test_round_trip_is_exact(tmp_path, units):
    table, random = RateTable.empty(units), np.random.default_rng(0)
    for kind in "intra", "merge", "predicted":
        bits = getattr(table, f"{kind}_bits")
        bits[:] = random.uniform(1, 1e6, bits.shape)
        getattr(table, f"{kind}_estimated")[:] = random.random(bits.shape) < 0.5
    for unit in (name for name, members in units.items() if len(members) == 1):
        place = table.picture_index[unit], table.unit_index[unit]
        table.predicted_bits[place], table.predicted_estimated[place] = np.inf, False
    (tmp_path / "rates.csv").write_bytes(format_rates(table))
    again = read_rates(tmp_path / "rates.csv")
    assert (again.pictures, again.units) == (table.pictures, table.units)
    for field in (name for name in vars(table) if name.endswith(("_bits", "_estimated"))):
        np.testing.assert_array_equal(getattr(again, field), getattr(table, field))


def test_a_row_of_totals_and_a_second_unicode_spelling_add_no_picture(tmp_path):
    assert read(tmp_path, "I,caf\u00e9,,5 I,a,,6 P,cafe\u0301,a,1 Total,,,12").pictures == ("caf\u00e9", "a")


def test_sorting_the_sheet_keeps_a_units_first_picture(tmp_path):
    assert read(tmp_path, "I,b,,5 U,a,b,0 U,b,b,0").units == {"b": ("b", "a")}


def test_names_that_look_alike_may_be_declared_apart(tmp_path):
    assert read(tmp_path, "I,a,,5 I,A,,6 P,A,a,1").pictures == ("a", "A")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("I,a,,1 I,b,,-1", "line 3.*negative"),
        ("I,a,,1 M,a,,1 I,a,,2", "line 4: line 2.*different size"),
        ("I,a,,1 B,a,,1", "line 3.*I, M, P or U"),
        ("I,a,,1,guessed", "line 2.*measured or estimated"),
        ("I,a,b,1", "line 2.*no reference"),
        ("I,,,1", "line 2.*target is empty"),
        ("I,a,,1e300", "line 2.*too large"),
        ("I,a,,1 P,a,,1", "line 3.*reference is empty"),
        ("I,a,,1 P,a,z,1", "line 3.*'z' is not a unit"),
        ("I,a,,1 I,b,,1 P,B,a,1", "line 4.*'B' looks like 'b' on line 3"),
        ("U,a,a,0 I,z,,1", "line 3.*in no unit"),
        ("U,b,a,0", "line 2.*U,a,a,0"),
        pytest.param(" ".join(f"I,{n},,1" for n in range(MAX_UNITS + 1)), "limit", id="too many units"),
    ],
)
def test_refusals(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


def test_the_settings_are_found_on_any_row_and_written_back(tmp_path):
    rows = "kind,target,reference,bits,made_with\nI,a,,8,\nI,b,,8,qp=32\u00a0views='0:2 1:3'\n"
    (tmp_path / "rates.csv").write_text(rows, "utf-8")
    table = read_rates(tmp_path / "rates.csv")
    assert table.made_with == {"qp": 32, "views": "0:2 1:3"}
    (tmp_path / "rates.csv").write_bytes(format_rates(table))
    assert read_rates(tmp_path / "rates.csv").made_with == table.made_with


@pytest.mark.parametrize(
    ("cell", "message"),
    [("qp=34", "joins tables of different settings"), ("", "should look like mode=direct")],
)
def test_settings_that_make_no_sense_are_refused(tmp_path, cell, message):
    (tmp_path / "rates.csv").write_text(
        f"kind,target,reference,bits,made_with\nI,a,,8,**qp=32**\nI,b,,8,{cell}\n"
    )
    with pytest.raises(InputError, match=message):
        read_rates(tmp_path / "rates.csv")
