import gzip
import json
import os
import shutil

import pytest
from PIL import Image, ImageOps
from tiny import WIDTH, cli, files_of, script, write_light_field

from navstream import InputError, NavstreamError, publish, verify
from navstream.codec import WASM_DECODERS
from navstream.io.files import OutputFolder
from navstream.store.reader import Store
from navstream.store.results import read_results
from viewer.browsing import FileServer

PACKAGE, VERSION = WASM_DECODERS["hevc"].package, WASM_DECODERS["hevc"].version
USUAL_PATH = os.environ["PATH"]


@pytest.fixture
def no_cache(tmp_path, monkeypatch):
    """An empty cache for the decoder, and an empty PATH, which is returned."""
    monkeypatch.setattr("navstream.viewer.decoder.user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path


def test_a_site_holds_its_stores_the_decoder_with_its_licence_and_nothing_local(site):
    files = files_of(site)
    for scene in "grid", "sphere", "av1-grid", "av1-sphere":
        assert verify(site / scene, viewers=2).mismatches == 0
        beside_frames = {path.name.partition(".")[0] for path in (site / scene).iterdir()}
        assert ("glimpse" in beside_frames) == ("av1" not in scene), "the decoder is too large to preload"
        assert beside_frames - {"glimpse"} == {"index", "scene", "manifest", "details", "frames", "thumbnail"}
    (licence,) = site.glob("viewer.*/decoder/LICENSE.txt")
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in licence.read_text()
    assert "Redistributions in binary form" in licence.parents[1].joinpath("dav1d/LICENSE.txt").read_text()
    for each in WASM_DECODERS.values():
        sizes = [(licence.parents[1] / name).stat().st_size for name in each.code_files]
        assert sizes == pytest.approx(each.gzipped_bytes, rel=0.03)
    assert not [name for name, data in files.items() if os.fsencode(site.parents[1]) in data]


def test_other_stores_are_skipped_by_name(out, released, decoder, tmp_path, capsys):
    output, site = tmp_path / "out", tmp_path / "site"
    shutil.copytree(released / "grid-direct", output / "old")
    words = "publish", output, "-o", site, "--decoder", decoder
    assert "old: it is a direct store; run it with --mode layered" in cli(capsys, *words, status=2)["error"]
    assert not site.exists()

    shutil.copytree(out / "grid", output / "grid")
    answer = cli(capsys, *words)
    assert [[item["name"] for item in answer[key]] for key in ("items", "skipped")] == [["grid"], ["old"]]

    frame = next(shutil.copytree(out / "sphere", output / "sphere").glob("frames/*"))
    frame.write_bytes(b"damaged")
    assert frame.name in cli(capsys, *words, status=1)["skipped"][-1]["reason"]
    assert not (site / "old").exists() and not (site / "sphere").exists()


def test_publishing_again_replaces_a_scene_and_keeps_the_rest(out, site, decoder, tmp_path):
    site = shutil.copytree(site, tmp_path / "site")
    (site / "notes.txt").write_text("mine")
    another = shutil.copytree(out / "sphere", tmp_path / "out" / "grid")
    assert publish(another, site, decoder=decoder).kept == ("av1-grid", "av1-sphere", "sphere")
    old, new = files_of(out / "grid/frames"), files_of(out / "sphere/frames")
    assert files_of(site / "grid/frames") == old | new, "open pages may still ask for the old ones"
    publish(shutil.copytree(out / "av1-grid", tmp_path / "third" / "grid"), site, decoder=decoder)
    assert files_of(site / "grid/frames") == new | files_of(out / "av1-grid/frames")
    publish(another, site, decoder=decoder)
    assert (site / "index.html").read_text().count("A panorama") == 3
    assert (site / "notes.txt").read_text() == "mine"

    with OutputFolder.locked(site) as folder:
        folder.write({"sphere/scene.json": b"{}"})
    assert "sphere" in publish(another, site, decoder=decoder).kept


def test_a_site_overwrites_nothing_of_anyone_else(out, decoder, tmp_path):
    before = files_of(out)
    for target in out, out / "grid" / "site":
        with pytest.raises(InputError, match="a folder for the site alone"):
            publish(out, target, decoder=decoder)
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(InputError, match=r"index\.html: navstream did not write this file"):
        publish(out, tmp_path, decoder=decoder)
    assert files_of(out) == before and files_of(tmp_path) == {"index.html": b"mine"}


def test_npm_installs_the_pinned_decoder_once(out, decoder, no_cache, tmp_path):
    decoder /= f"node_modules/{PACKAGE}"
    copy = f'mkdir -p "$4/node_modules/{PACKAGE}"; cp "{decoder}"/* "$4/node_modules/{PACKAGE}"'
    script(no_cache / "npm", f'PATH="{USUAL_PATH}"; echo "$1 $2" >> "{tmp_path}/calls"; {copy}')
    for name in "first", "second":
        assert publish(out / "sphere", tmp_path / name).index.is_file()
    assert (tmp_path / "calls").read_text() == f"install {PACKAGE}@{VERSION}\n"
    assert json.loads((decoder / "package.json").read_text())["version"] == VERSION


def test_a_missing_or_wrong_decoder_is_explained(out, decoder, no_cache, tmp_path):
    with pytest.raises(InputError, match=r"install Node\.js.*--decoder"):
        publish(out, tmp_path / "site")
    script(no_cache / "npm", "echo no network >&2; exit 1")
    with pytest.raises(NavstreamError, match=r"(?s)could not be installed.*no network.*--decoder"):
        publish(out, tmp_path / "site")
    (shutil.copytree(decoder / "node_modules" / PACKAGE, tmp_path / "other") / "libde265.wasm").write_bytes(
        b"another build"
    )
    with pytest.raises(InputError, match=r"libde265\.wasm is not the file of"):
        publish(out, tmp_path / "site", decoder=tmp_path / "other")
    assert not (tmp_path / "site").exists()


def test_a_site_gets_the_pinned_decoder_in_place_of_an_older_one(out, decoder, tmp_path):
    publish(out / "sphere", site := tmp_path / "site", decoder=decoder)
    (binary,) = site.glob("viewer.*/decoder/*.wasm.gz")
    pinned = binary.read_bytes()
    with OutputFolder.locked(site) as folder:
        folder.write({binary.relative_to(site).as_posix(): gzip.compress(b"an older build")})
    publish(out / "sphere", site, decoder=decoder)
    assert binary.read_bytes() == pinned
    (shutil.copytree(decoder / "node_modules" / PACKAGE, tmp_path / "other") / "libde265.mjs").write_text("")
    with pytest.raises(InputError, match=r"libde265\.mjs is not the file of"):
        publish(out / "sphere", site, decoder=tmp_path / "other")


def test_an_av1_scene_needs_no_npm_even_beside_scenes_of_the_first_sites(
    out, released, decoder, no_cache, tmp_path, open_tab
):
    """Those have format 2, and their record names no codec."""
    site = tmp_path / "site"
    for name in "grid", "sphere":
        store = released.with_name("format-2") / name
        publish(store, site, decoder=decoder)
        description = json.loads((site / name / "scene.json").read_text())["description"]
        del description["codec"], description["framing"]
        files = files_of(store) | {"scene.json": json.dumps({"description": description}).encode()}
        with OutputFolder.locked(site) as folder:
            folder.remove([file for file in folder.names if file.startswith(f"{name}/")])
            folder.write({f"{name}/{file}": data for file, data in files.items()})
    published = publish(out / "av1-sphere", site)
    assert published.kept == ("grid", "sphere") and "install Node.js" in published.notes[0]
    with FileServer(site) as server:
        for name in "grid", "sphere", "av1-sphere":
            tab = open_tab(f"{server.url}{name}/")
            assert tab.settle() == "" and tab.picture.std() > 10


def test_pictures_are_published_with_one_command_and_only_changes_are_done_again(
    decoder, in_process, tmp_path, capsys, open_tab
):
    pictures, site = tmp_path / "pictures", tmp_path / "my site"
    write_light_field(pictures / "toy", 2, 2)
    write_light_field(pictures / "other", 2, 2)
    words = "publish", pictures, "-o", site, "--work", tmp_path / "work", "--decoder", decoder, "--psnr", 36
    answer = cli(capsys, *words)
    files = {name: data for name, data in files_of(site).items() if not name.startswith(".navstream")}
    assert (answer["site_files"], answer["site_bytes"]) == (len(files), sum(map(len, files.values())))
    assert Store(site / "toy").manifest.graph.scheme.codec.name == "av1"
    assert read_results(tmp_path / "work/toy/results.json").psnr == pytest.approx(36, abs=0.5)

    def changes():
        return {path: path.stat().st_mtime_ns for path in site.glob("*/frames/*")}

    before = changes()
    for view in (pictures / "other").iterdir():
        ImageOps.invert(Image.open(view)).save(view)
    cli(capsys, *words)
    assert {path.parts[-3] for path, _ in changes().items() - before.items()} == {"other"}

    (tmp_path / "mine.html").write_text(answer["snippet"])
    with FileServer(tmp_path) as server:
        page = open_tab(f"{server.url}mine.html").page
        page.wait_for_selector("navstream-view[data-state=ready]")
        page.goto(f"{server.url}my%20site/")
        page.wait_for_function("[...document.images].every((image) => image.complete)")
        assert page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [WIDTH, WIDTH]


def test_options_for_pictures_are_refused_with_stores_and_a_site_among_its_pictures(
    out, grid, tmp_path, capsys
):
    assert "encoded already" in cli(capsys, "publish", out, "-o", tmp_path, "--qp", 30, status=2)["error"]
    assert "among the pictures" in cli(capsys, "publish", grid, "-o", grid, status=2)["error"]
    assert "one --qp" in cli(capsys, "publish", grid, "-o", tmp_path, "--qp", 30, 32, status=2)["error"]


def test_pictures_stay_pictures_beside_their_site_their_work_and_another_programs_manifest(
    decoder, in_process, tmp_path
):
    pictures = tmp_path / "pictures"
    write_light_field(pictures / "toy", 2, 2)
    for foreign in None, pictures / "manifest.json", pictures / "toy/manifest.json":
        if foreign:
            foreign.write_text('{"licence": "CC0"}')
        for _ in range(2):
            published = publish(pictures, pictures / "site", decoder=decoder, work=pictures / "work")
            assert [item.name for item in published.items] == ["toy"] and not published.skipped


def test_a_folder_too_high_for_its_stores_names_the_right_one(out, tmp_path):
    shutil.copytree(out / "grid", tmp_path / "project/out/grid")
    with pytest.raises(InputError, match=r"try .*project.out$"):
        publish(tmp_path / "project", tmp_path / "site", work=tmp_path / "work")


def test_a_scenes_folder_in_a_site_is_never_that_of_its_pictures(decoder, in_process, tmp_path):
    write_light_field(tmp_path / "site/toy", 2, 2)
    before = files_of(tmp_path)
    with pytest.raises(InputError, match="among the pictures"):
        publish(tmp_path / "site/toy", tmp_path / "site", decoder=decoder, work=tmp_path / "work")
    assert files_of(tmp_path) == before
