import json

import numpy as np
import pytest
from PIL import Image
from tiny import make_item, make_store, write_panorama

from navstream import verify
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.modes.layered import levels, panorama
from navstream.modes.layered.levels import LONGEST_SIDE, choose_tiles, level_sizes
from navstream.modes.layered.panorama import TilePlanner
from navstream.rates.structure import Frame
from navstream.scene.tiling import Cells
from navstream.store.reader import Store


@pytest.mark.parametrize(
    ("width", "widths"),
    [
        (600, []),
        (1002, [752]),
        (4096, [3072, 2048, 1536, 1024, 768]),
        (16384, [12288, 8192, 6144, 4096, 3072]),
    ],
)
def test_levels_lie_between_the_preview_and_the_source(width, widths):
    assert [size[0] for size in level_sizes(width, width // 2)] == widths


def test_a_tiling_covers_its_level_once_and_a_dearer_request_gives_larger_tiles():
    cells, counts = Cells(3072, 1536), []
    for price_bits in 0, 200_000, 1e9:
        covered, tiles = (
            np.zeros((1536, 3072), int),
            choose_tiles(cells, np.full(cells.shape, 8000.0), price_bits),
        )
        for tile in tiles:
            tile.of(covered)[:] += 1
        assert (covered == 1).all() and max(max(tile[2:]) for tile in tiles) <= LONGEST_SIDE
        counts.append(len(tiles))
    assert counts[0] > counts[1] > counts[2]


def test_levels_show_the_panorama_and_leave_the_finest_as_it_was(in_process, quick, tmp_path, monkeypatch):
    monkeypatch.setattr(levels, "SMALLEST_PIXELS", 0)
    source, options = write_panorama(tmp_path / "sphere.png", 704), {"mode": "layered", "encoder": "aom"}
    item = make_item(source, tmp_path / "out", tmp_path / "cache", request_bytes=50, **options)
    alone = make_item(
        source, tmp_path / "alone", tmp_path / "cache", request_bytes=50, no_levels=True, **options
    )
    assert (item.storage_bits, item.transmission_bits) == (alone.storage_bits, alone.transmission_bits)
    on_disk = sum(8 * file.stat().st_size for file in (item.store / "frames").iterdir())
    assert item.storage_bits + item.levels_bits == on_disk > item.storage_bits and not alone.levels_bits
    assert json.loads((alone.store / "manifest.json").read_text())["layout"]["levels"] == []
    assert verify(item.store).problems == ()

    store = Store(item.store)
    (level,), decoder = store.manifest.layout.levels, store.decoder(store.fetch, 0)
    whole = Picture.flat(level.width, level.height)
    for name, tile in level.tiles.items():
        tile.paste(decoder.decode(Frame("I", name)).picture, whole)
    truth = from_rgb(
        np.asarray(Image.fromarray(read_rgb(source)).resize((528, 264), Image.Resampling.LANCZOS))
    )
    assert len(level.tiles) > 4 and psnr(whole.y, truth.y) > 35 and psnr(whole.u, truth.u) > 35


def test_levels_get_the_qps_of_the_last_coding_even_if_it_missed(
    in_process, quick, sphere, tmp_path, monkeypatch
):
    tried, given, settle = [], [], TilePlanner._settled_qps
    monkeypatch.setattr(panorama, "PSNR_TOLERANCE_DB", -1)
    monkeypatch.setattr(
        TilePlanner, "_settled_qps", lambda *values: tried.append(values[-1]) or settle(*values)
    )
    monkeypatch.setattr(TilePlanner, "_code_levels", lambda _, shift: given.append(shift) or ((), {}))
    make_store(sphere, tmp_path, mode="layered", psnr=33.0)
    assert len(set(tried)) == panorama.MOST_CODINGS and given == tried[-1:]
