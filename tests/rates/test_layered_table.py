import random

import pytest

from navstream import CostModel, InputError, optimize_structure, read_rates
from navstream.navigation.grid_model import grid_navigation
from navstream.rates.layered import Candidate
from navstream.rates.structure import Frame
from navstream.rates.tables import format_rates

VIEWS = """kind,target,reference,bits,source,regular,format_version
I,a,,800,measured,hierarchy flat,2
I,b,,808,measured,,
P,b,a,80,estimated,hierarchy flat,
P,c,a+b,40,measured,hierarchy,
P,c,a,160,estimated,flat,
I,c,,816,estimated,,
U,a,r0c0,0,,,
U,b,r0c0,0,,,
U,c,r0c1,0,,,
"""
TILES = """kind,target,reference,bits,source,regular,format_version
I,a,,80,measured,,2
I,b,,88,measured,,
I,ab,,120,measured,,
S,ab,a+b,0,,,
U,a,r0c0,0,,,
U,b,r0c1,0,,,
"""


def read(tmp_path, text):
    (tmp_path / "rates.csv").write_text(text)
    return read_rates(tmp_path / "rates.csv")


def test_a_table_is_read_and_written_alike(tmp_path):
    table = read(tmp_path, VIEWS)
    assert table.units == {"r0c0": ("a", "b"), "r0c1": ("c",)}
    assert table.offers[Frame("P", "c", "a+b")] == Candidate(40, False, ("hierarchy",))
    assert read(tmp_path, TILES).splits == {"ab": (("a", "b"),)}
    for text in (VIEWS, TILES):
        assert format_rates(read(tmp_path, text)).decode("utf-8-sig").splitlines() == text.splitlines()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("P,c,a+b", "P,c,a+d", "line 5.*'d' has no frame"),
        ("P,c,a+b", "P,c,a+c", "line 5.*named twice"),
        ("P,c,a+b", "M,c,", "line 5.*must be I, P, S or U"),
        ("P,c,a,160", "P,c,a+b,160", "line 6.*a different size"),
        ("b,,808", "b,,-8", "line 3.*bits"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"rates.csv.*{message}"):
        read(tmp_path, VIEWS.replace(old, new))


@pytest.mark.parametrize("text", [VIEWS, TILES], ids=["views", "tiles"])
def test_a_table_changed_at_random_is_optimized_or_refused(tmp_path, text, monkeypatch):
    monkeypatch.setattr("navstream.optimize.layered.references.MOST_KICKS", 3)
    generator, refused, navigation = random.Random(0), 0, grid_navigation(1, 2)
    values = ["", "I", "P", "S", "U", "a", "b", "c", "ab", "a+b", "b+c", "+", "r0c0", "0", "nan", "flat"]
    for _ in range(100):
        rows = [line.split(",") for line in text.splitlines()]
        generator.choice(rows[1:])[generator.randrange(6)] = generator.choice(values)
        if generator.random() < 0.3:
            del rows[generator.randrange(2, len(rows))]
        try:
            table = read(tmp_path, "\n".join(map(",".join, rows)))
            found = optimize_structure(table, navigation, 0.1, CostModel("layered"))
        except InputError:
            refused += 1
        else:
            assert 0 <= found.cost.transmission_bits <= found.cost.storage_bits * (1 + 1e-9)
    assert 30 < refused < 100
