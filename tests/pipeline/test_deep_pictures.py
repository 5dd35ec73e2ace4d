"""Pictures of more than 8 bits or with full chroma, from the file to `decode`; and the figures of papers."""

import cv2
import numpy as np
import pytest
from skimage.metrics import structural_similarity
from tiny import cli, make_item, summary, write_light_field

import navstream
from benchmarks import photographs
from navstream import InputError, Settings
from navstream.pipeline.bpp_search import Attempt, psnr_for
from navstream.store.reader import Store

pytestmark = pytest.mark.usefixtures("in_process", "against_source")

WIDTH, HEIGHT = 73, 65


@pytest.fixture(scope="module")
def views():
    """(2, 2, height, width, 3) of 10 bits, which use their two lowest."""
    rgb = np.array(list(photographs.light_field(2, 2, WIDTH, HEIGHT).values()), np.float32)
    smooth = [cv2.GaussianBlur(view, (0, 0), 2) for view in rgb * (1023 / 255)]
    return np.rint(smooth).astype(np.uint16).reshape(2, 2, HEIGHT, WIDTH, 3)


def written(views, folder, form):
    folder.mkdir()
    if form == "npy":
        np.save(folder / "views.npy", views / 1023)
        return folder / "views.npy"
    for row, column in np.ndindex(views.shape[:2]):
        view, path = views[row, column], folder / f"view_{row}_{column}.{form.split('-')[0]}"
        if form == "ppm":
            path.write_bytes(f"P6 {WIDTH} {HEIGHT} 1023\n".encode() + view.astype(">u2").tobytes())
        else:
            scaled = view if form.endswith("unscaled") else np.rint(view * (65535 / 1023)).astype(np.uint16)
            cv2.imwrite(str(path), scaled[..., ::-1])
    return folder


def plain_ycbcr(rgb, white):
    """BT.709 in 10 bits and full range, from the standard's own coefficients."""
    red, green, blue = np.moveaxis(rgb / white, -1, 0)
    luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    planes = luma * 1023, (blue - luma) / 1.8556 * 1023 + 512, (red - luma) / 1.5748 * 1023 + 512
    return np.rint(planes).clip(0, 1023)


def plain_figures(views, files):
    figures = []
    for row, column in np.ndindex(views.shape[:2]):
        decoded = cv2.imread(str(files[f"r{row}c{column}"]), cv2.IMREAD_UNCHANGED)[..., ::-1]
        ours, theirs = (
            plain_ycbcr(decoded, np.iinfo(decoded.dtype).max),
            plain_ycbcr(views[row, column], 1023),
        )
        y, u, v = 10 * np.log10(1023**2 / np.square(ours - theirs).mean(axis=(1, 2)))
        ssim = structural_similarity(
            ours[0], theirs[0], data_range=1023, gaussian_weights=True, use_sample_covariance=False
        )
        figures.append([y, u, v, (6 * y + u + v) / 8, ssim])
    return np.mean(figures, axis=0)


def figures_of(item):
    return [
        item.source_psnr_y,
        item.source_psnr_u,
        item.source_psnr_v,
        item.source_psnr_yuv,
        item.source_ssim,
    ]


@pytest.mark.parametrize("form", ["ppm", "png", "png-unscaled", "tif", "npy"])
def test_a_file_keeps_its_depth_up_to_decode(views, tmp_path, form):
    source = written(views, tmp_path / "views", form)
    (item,) = navstream.run(source, tmp_path / "out", Settings(conditions="pleno", qp=0, aom_speed=6))
    found = plain_figures(views, navstream.decode(item.store, tmp_path / "decoded"))
    assert found[0] > 59.5, "rounding to 8 bits would leave 58.9 dB at best"
    assert figures_of(item) == pytest.approx(found, abs=0.05) and item.psnr == pytest.approx(
        item.source_psnr_y
    )


def test_a_reduced_source_is_scored_both_ways(views, tmp_path):
    item = make_item(written(views, tmp_path / "views", "ppm"), tmp_path / "out", mode="layered", qp=4)
    files = navstream.decode(item.store, tmp_path / "decoded")
    assert cv2.imread(str(files["r1c1"]), cv2.IMREAD_UNCHANGED).dtype == np.uint8
    assert figures_of(item) == pytest.approx(plain_figures(views, files), abs=1e-3)
    assert item.source_psnr_y < item.psnr - 1 and "psnr is measured against the result" in " ".join(
        item.notes
    )
    manifest = Store(item.store).manifest
    frames = sum(manifest.bits.values())
    bpp = (frames + 8 * (item.store / "manifest.json.gz").stat().st_size) / (4 * WIDTH * HEIGHT)
    assert float(summary(tmp_path / "out")["views"]["bpp"]) == pytest.approx(bpp, rel=1e-4) == item.bpp
    needed = [sum(map(manifest.bits.get, manifest.graph.route([name]))) for name in files]
    assert item.random_access == pytest.approx(max(needed) / frames)


def test_raw_views_keep_their_samples(views, tmp_path):
    (folder := tmp_path / "raw").mkdir()
    for row, column in np.ndindex(2, 2):
        planes = plain_ycbcr(views[row, column, :64, :72], 1023).astype("<u2")
        (folder / f"view_{row}_{column}.yuv").write_bytes(planes.tobytes())
    raw = {"yuv_size": (72, 64), "yuv_format": "yuv444p10le"}
    item = make_item(folder, tmp_path / "out", conditions="pleno", qp=0, aom_speed=6, **raw)
    found = plain_figures(views[:, :, :64, :72], navstream.decode(item.store, tmp_path / "decoded"))
    assert figures_of(item) == pytest.approx(found, abs=0.01) and found[0] > 59.5


@pytest.mark.parametrize(
    ("scene", "mode", "options", "pictures"),
    [
        ("sphere", "layered", {"encoder": "aom", "pixel_format": "yuv444p10"}, 1),
        ("sphere", "direct", {"pixel_format": "yuv420p10", "colour_range": "full"}, 7),
        ("spin", "layered", {"pixel_format": "yuv444p"}, 16),
    ],
)
def test_every_kind_of_scene(sphere, sets, tmp_path, scene, mode, options, pictures):
    item = make_item({"sphere": sphere}.get(scene, sets / scene), tmp_path, mode=mode, **options)
    assert navstream.verify(item.store, viewers=2).problems == ()
    assert len(navstream.decode(item.store, tmp_path / "decoded")) == pictures
    assert 32 < item.source_psnr_y < 50 and item.source_psnr_u > 34


@pytest.mark.parametrize("mode", ["direct", "layered"])
def test_every_encoder_in_the_deepest_format_that_it_takes(views, tmp_path, encoder, mode):
    options = {
        "mode": mode,
        "encoder": encoder.name,
        "pixel_format": list(encoder.formats)[-1],
        "colour_range": "full",
        "strategy": "flat" if mode == "layered" else "start-point",
    }
    views, options["grid"] = views[:1], (1, 2)  # VVC is slow
    item = make_item(written(views, tmp_path / "views", "ppm"), tmp_path / "out", **options)
    found = plain_figures(views, navstream.decode(item.store, tmp_path / "decoded"))
    slack = 0.1 if encoder.takes_config else 0.02  # for colours beyond RGB
    assert found[0] > 38 and figures_of(item) == pytest.approx(found, abs=slack)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("run --pixel-format yuv444p", "give --mode layered or --mode direct"),
        ("run --colour-range full --mode merged", "give --mode layered or --mode direct"),
        ("run --conditions pleno --encoder vvenc", "give --pixel-format yuv420p10"),
        ("run --conditions pleno --mode merged", "leave out --mode merged"),
        ("run --bpp 0.1 0.2 --qp 30", "--qp and --bpp both"),
        ("publish --pixel-format yuv420p10", "leave out --pixel-format"),
    ],
)
def test_what_cannot_work_is_refused_at_once(capsys, grid, tmp_path, words, remedy):
    command, *options = words.split()
    assert remedy in cli(capsys, command, grid, "-o", tmp_path / "out", *options, status=2)["error"]
    assert not (tmp_path / "out").exists()


def test_the_conditions_give_way_to_a_named_encoder():
    pleno = Settings(conditions="pleno")
    assert (pleno.mode, pleno.encoder, str(pleno.coded_format)) == (
        "layered",
        "aom",
        "yuv444p10 of full range",
    )
    assert Settings(conditions="pleno", encoder="x265").encoder == Settings().encoder == "x265"
    with pytest.raises(InputError, match="--conditions must be one of pleno"):
        Settings(conditions="jpeg")


def test_bpp_is_met_or_the_miss_is_told(capsys, tmp_path):
    source = write_light_field(tmp_path / "grid", 2, 2)
    conditions = "--conditions", "pleno", "--aom-speed", 6
    words = "run", source, "-o", tmp_path / "out", *conditions, "--bpp", 0.001, 0.9
    least, met = cli(capsys, *words)["items"]
    assert (met["name"], met["bpp"]) == ("grid-bpp0.9", pytest.approx(0.9, rel=0.05))
    assert "--bpp 0.001 is missed" in least["notes"][-1] and "missed" not in " ".join(met["notes"])
    assert [item["encoded"] for item in cli(capsys, *words)["items"]] == [0, 0]


@pytest.mark.parametrize("wanted", [0.004, 0.05, 0.9, 50])
def test_the_search_for_a_size_takes_few_attempts(wanted):
    tried = []

    def bpp_at(psnr):
        return 0.002 + 0.05 * 1.3 ** (psnr - 38)

    def code(psnr):
        tried.append(psnr := psnr or 38)
        return Attempt(psnr, bpp_at(psnr)) if psnr < 55 else None

    found = bpp_at(psnr_for(wanted, code))
    assert (found == pytest.approx(wanted, rel=0.04) and len(tried) <= 5) or wanted > bpp_at(55) > found > 3
