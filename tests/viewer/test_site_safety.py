"""A site never loses a scene, whatever stops `publish` or stands in its way."""

import json
import shutil
from itertools import count

import pytest
from tiny import cli, files_of, write_light_field, write_panorama

from navstream import InputError, NavstreamError, Settings, publish
from navstream.encode import aom_library
from navstream.io import files
from navstream.store.reader import Store
from navstream.viewer import site as site_module
from viewer.browsing import FileServer


@pytest.fixture
def add(released, decoder, tmp_path):
    """add(name, example) publishes a copy of that example store under the name, into `tmp_path`/site."""

    def add(name, example="table", **options):
        shutil.rmtree(store := tmp_path / "stores" / name, ignore_errors=True)
        shutil.copytree(released.with_name("format-4") / example, store)
        return publish(store, tmp_path / "site", decoder=decoder, **options)

    return add


def listed(site):
    page = (site / "index.html").read_text("utf-8")
    return [
        path.name
        for path in sorted(site.iterdir())
        if f'href="./{path.name}/' in page and "." not in path.name
    ]


def test_stopping_at_every_write_loses_no_scene_and_no_file_of_an_open_page(add, tmp_path, monkeypatch):
    site, before = tmp_path / "site", tmp_path / "before"
    add("kept")
    add("changed")
    shutil.copytree(site, before)
    in_use = [
        *Store(site / "changed").manifest.files,
        json.loads((site / "changed/scene.json").read_text())["manifest"],
    ]
    write = files.write_atomically
    for writes in count():
        left = iter(range(writes))

        def write_until_full(path, data, left=left):
            if next(left, None) is None:
                raise NavstreamError(f"{path}: the disk is full")
            write(path, data, durable=False)

        shutil.rmtree(site)
        shutil.copytree(before, site)
        monkeypatch.setattr(files, "write_atomically", write_until_full)
        try:
            add("changed", "two-roots")
        except NavstreamError:
            monkeypatch.setattr(
                files, "write_atomically", lambda path, data: write(path, data, durable=False)
            )
        else:
            break
        done = add("changed", "two-roots")
        assert (done.kept, done.skipped, listed(site)) == (("kept",), (), ["changed", "kept"]), writes
        assert all((site / "changed" / name).is_file() for name in in_use), writes
    assert writes > 15


@pytest.mark.parametrize(
    "change", [lambda text: json.dumps(json.loads(text), indent=2), lambda text: text[:50], None]
)
def test_a_scene_outlives_its_record(add, tmp_path, monkeypatch, change):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    add("kept")
    record = tmp_path / "site/kept/scene.json"
    whole = json.loads(record.read_text())
    record.write_text(change(record.read_text())) if change else record.unlink()
    assert add("new").kept == ("kept",) and json.loads(record.read_text())["manifest"] == whole["manifest"]


def test_an_edited_page_is_kept_outside_the_site(add, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    add("room")
    (tmp_path / "site/index.html").write_text("my own words")
    assert "your edited index.html would be moved out of the site" in add("room", dry_run=True).notes
    (note,) = add("room").notes
    (copy,) = (tmp_path / "data").rglob("*.html")
    assert str(copy) in note and copy.read_text() == "my own words"
    assert b"my own words" not in files_of(tmp_path / "site").values()


def test_a_kept_scene_without_its_frames_is_reported(add, tmp_path):
    add("broken")
    shutil.rmtree(tmp_path / "site/broken/frames")
    for done in add("new", dry_run=True), add("new"), add("new"):
        assert done.kept == () and [(item.name, item.damaged) for item in done.skipped] == [("broken", True)]
    assert listed(tmp_path / "site") == ["new"] and add("broken").skipped == ()


def test_names_that_differ_only_in_case_do_not_clash(add, tmp_path):
    add("room")
    first, again = add("Room", "spin"), add("Room", "spin")
    assert (
        first.items == again.items
        and again.kept == ("room",)
        and "Room is published as Room-" in first.notes[0]
    )
    names = [path.name.casefold() for path in (tmp_path / "site").iterdir()]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize("name", ["room", "room/frames", "room/thumbnail.jpg", "room/manifest.json"])
def test_a_file_in_the_way_is_refused_before_anything_is_written(add, tmp_path, name):
    (path := tmp_path / "site" / name).parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(InputError, match=f"{name}: navstream did not write this file"):
        add("room")
    assert [each for each in (tmp_path / "site").rglob("*") if each.is_file()] == [path]


def test_a_dry_run_writes_nothing_and_a_large_site_is_remarked_on(add, grid, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(site_module, "MANY_FILES", 10)
    assert "some hosts refuse more than 10" in add("grid").notes[0]
    before = files_of(tmp_path)
    found = cli(capsys, "publish", grid, "-o", tmp_path / "site", "--work", tmp_path / "work", "--dry-run")
    assert (found["dry_run"], found["notes"]) == (True, ["grid would be replaced"])
    assert files_of(tmp_path) == before and not (tmp_path / "work").exists()


@pytest.mark.usefixtures("in_process")
def test_without_libaom_a_panorama_is_av1_and_the_rest_is_hevc(
    decoder, open_tab, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(aom_library, "library_paths", lambda: ())
    aom_library.load_library.cache_clear()
    write_panorama(tmp_path / "pictures/hall.png")
    for name in "one", "two":
        write_light_field(tmp_path / "pictures" / name, 2, 2)
    settings = Settings(directions=tmp_path / "pictures/directions.csv")
    done = publish(
        tmp_path / "pictures", tmp_path / "site", decoder=decoder, work=tmp_path / "work", settings=settings
    )
    codecs = {item.name: Store(item.page.parent).manifest.graph.scheme.codec.name for item in done.items}
    assert codecs == {"hall": "av1", "one": "hevc", "two": "hevc"}
    (warning,) = (
        record.message
        for record in caplog.records
        if "libaom" in record.message and record.levelname == "WARNING"
    )
    assert all(words in warning for words in ("more bytes", "patents", "install libaom"))
    with FileServer(tmp_path / "site") as server:
        for scene in "hall", "one":
            tab = open_tab(f"{server.url}{scene}/")
            assert tab.settle() == "" and tab.picture.std() > 10
            assert any("wasm" in url for url in tab.page.evaluate("fetches")) == (scene == "one")
