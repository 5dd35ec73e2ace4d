"""Stores and tables of every released format must keep opening, whole."""

import hashlib
import shutil
from pathlib import Path

import pytest

import navstream

EXAMPLES = Path(__file__).parent.parent / "data"
STORES = [  # name, mode, frames, bits in a visit, and a hash of the first unit's RGB pictures
    ("format-1/grid-direct", "direct", 9, 17648.80, "2343a2a71b4b14d8"),
    ("format-1/grid-merged", "merged", 37, 39697.64, "938012a54e84b2ec"),
    ("format-1/grid-merged-vvc", "merged", 11, 24030.40, "62b7ffc0c2ef0c9f"),
    ("format-1/sphere-direct", "direct", 5, 15632.20, "6205c2f0dbe76197"),
    ("format-1/sphere-merged", "merged", 9, 26385.18, "1b7d7e03802ab932"),
    ("format-2/grid", "layered", 9, 17009.09, "ae6186bdd3567a7c"),
    ("format-2/grid-vvc", "layered", 4, 12320.00, "57d5da1a634f1907"),
    ("format-2/sphere", "layered", 9, 32626.35, "48cc8ef177e47c09"),
    ("format-3/grid", "layered", 12, 16560.95, "bd99153ac49bbb04"),
    ("format-3/grid-hevc", "layered", 12, 19945.83, "e0e466cd19988274"),
    ("format-3/sphere", "layered", 5, 34272.00, "d18b4a839af36fe2"),
    ("format-4/deep", "layered", 6, 41851.20, "39ee51e621fcc9a8"),
    ("format-4/deep-direct", "direct", 6, 26744.00, "d0b9bfdc31d28000"),
    ("format-4/rooms", "layered", 3, 10522.34, "cc59efb6e4ba639c"),
    ("format-4/sequence-merged", "merged", 10, 18607.87, "b3889acfaaeab16c"),
    ("format-4/spin", "layered", 16, 35682.94, "64f1093143b6586f"),
    ("format-4/table", "layered", 11, 15317.50, "8ad06a51da382987"),
    ("format-4/two-roots", "layered", 6, 37315.20, "d8d8cd460eefc7e6"),
]


@pytest.mark.parametrize(("name", "mode", "frames", "bits", "pictures"), STORES)
def test_a_store_and_its_tables(name, mode, frames, bits, pictures):
    store = EXAMPLES / name
    result = navstream.verify(store, viewers=2)
    assert (result.frames, result.problems) == (frames, ())
    assert result.predicted_bits == pytest.approx(bits)

    player = navstream.Player(store)
    player.show(next(iter(player.units)))
    shown = b"".join(picture.tobytes() for picture in player.pictures().values())
    assert hashlib.sha256(shown).hexdigest()[:16] == pictures

    cost = navstream.evaluate(
        navstream.read_rates(store / "rates.csv"),
        navstream.read_navigation(store / "navigation.csv"),
        navstream.read_structure(store / "structure.json"),
        navstream.CostModel(mode=mode),
    )
    assert (cost.transmission_bits, cost.estimated) == (pytest.approx(bits), False)


def test_a_report_is_rebuilt_from_the_files_beside_the_store(tmp_path):
    store = shutil.copytree(EXAMPLES / "format-1" / "grid-direct", tmp_path / "store")
    (page,) = navstream.write_report(store).pages
    assert "data:image/png" in page.read_text("utf-8")
