import base64
import copy
import json
import lzma
import random
import shutil

import pytest
from tiny import cli

from navstream import InputError, Player, StoreError, verify
from navstream.io.files import sha256
from navstream.store.manifest import checksum


@pytest.fixture
def store(store_of, tmp_path):
    return shutil.copytree(store_of("grid"), tmp_path / "store")


def edit(store, change, sign=True):
    document = json.loads((store / "manifest.json").read_text())
    change(document)
    if sign:
        document["checksum"] = checksum(document)
    (store / "manifest.json").write_text(json.dumps(document))


def show_everything(store):
    player = Player(store)
    return [(player.show(unit), player.pictures())[1] for unit in player.units]


@pytest.mark.parametrize("kind", "IPM")
@pytest.mark.parametrize(
    "damage", [lambda d: d[:-1], lambda d: d + b"\0", lambda d: d[:9] + b"?!" + d[11:], None]
)
def test_a_damaged_or_missing_frame_is_named(store, kind, damage, capsys):
    file = min((store / "frames").glob(f"{kind}_*"))
    file.write_bytes(damage(file.read_bytes())) if damage else file.unlink()
    with pytest.raises(StoreError, match=f"{file.name} is {'damaged' if damage else 'missing'}"):
        show_everything(store)
    result = cli(capsys, "verify", store, "--viewers", 2, status=1)
    assert result["mismatches"] >= 1
    assert file.name in result["problems"][0]


@pytest.mark.parametrize(("mode", "kind"), [("merged", "P"), ("merged", "M"), ("direct", "P")])
def test_whole_frames_in_the_wrong_place_never_give_a_wrong_picture(store_of, tmp_path, mode, kind):
    store = shutil.copytree(store_of("grid", mode), tmp_path / "store")

    def swap(document):
        first, *_, last = (frame for frame in document["frames"] if frame["kind"] == kind)
        for key in ("file", "bytes", "sha256"):
            first[key], last[key] = last[key], first[key]

    edit(store, swap)
    with pytest.raises(StoreError, match="does not decode"):
        show_everything(store)
    assert verify(store, viewers=2).mismatches >= 2


@pytest.mark.parametrize(
    "file", ["../secret", "/etc/hostname", "frames/../../secret", "frames/..", "frames\\..\\x"]
)
def test_a_manifest_cannot_point_outside_its_store(store, file):
    edit(store, lambda document: document["frames"][0].update(file=file))
    with pytest.raises(
        StoreError, match=r"frames\[0\].file should be a file in frames/, not outside the store"
    ):
        Player(store)


def test_nor_can_a_link(store, tmp_path):
    file = min((store / "frames").glob("I_*"))
    file.symlink_to(file.rename(tmp_path / "elsewhere"))
    with pytest.raises(StoreError, match="link to a file outside the store"):
        show_everything(store)


def test_a_newer_version_asks_for_a_newer_navstream(store, tmp_path, capsys):
    (store / "manifest.json").write_text('{"format_version": 5, "all else": "different"}')
    error = cli(capsys, "play", store, "--path", "r0c0", "-o", tmp_path / "shown", status=2)["error"]
    assert "manifest.json has format version 5, and this navstream reads up to 4" in error


def test_a_plausible_change_is_caught_by_the_checksum(store):
    edit(store, lambda document: document["model"].update(mean_lifetime=1), sign=False)
    with pytest.raises(StoreError, match="checksum"):
        Player(store)


@pytest.mark.parametrize(
    "text", [b"", b"[]", b"\xff\xfe", b"[" * 100000, b'{"format_version": 1' + b"0" * 5000 + b"}"]
)
def test_what_is_no_manifest_is_refused(store, text):
    (store / "manifest.json").write_bytes(text)
    with pytest.raises(StoreError, match=r"manifest\.json is damaged"):
        Player(store)


def test_a_folder_that_is_no_store_says_which_is(store, capsys):
    assert "OUT/<name>" in cli(capsys, "verify", store.parent, status=2)["error"]


def test_a_compression_bomb_is_not_unpacked(store):
    bomb = base64.b64encode(lzma.compress(bytes(40 << 20), preset=0)).decode()
    edit(store, lambda document: document.update(navigation=bomb))
    with pytest.raises(StoreError, match="too large"):
        Player(store)


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2,
    63,
    4096,
    1 << 40,
    0.5,
    1e308,
    float("nan"),
    "",
    "AAAA",
    "r0c0",
    "v00",
    "vvc",
]
ODD_VALUES += ["direct", "merged", "geometric", "codec", "I", "M", "\ud800", [], [[]], [["AAAA"]], {}]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def flip(data, generator):
    data = bytearray(data)
    data[generator.randrange(len(data))] ^= 1 << generator.randrange(8)
    return bytes(data)


@pytest.mark.parametrize(("scene", "mode"), [("grid", "merged"), ("sphere", "direct"), ("spin", "direct")])
def test_fuzzed_manifests_play_or_are_refused(store_of, tmp_path, scene, mode):
    store = shutil.copytree(store_of(scene, mode), tmp_path / "store")
    original = json.loads((store / "manifest.json").read_text())
    generator, refused, rounds = random.Random(0), 0, 150
    for round_ in range(rounds):
        document = copy.deepcopy(original)
        if round_ % 5 == 0:
            rows = flip(lzma.decompress(base64.b64decode(document["navigation"])), generator)
            document["navigation"] = base64.b64encode(lzma.compress(rows, preset=0)).decode()
        else:
            part = generator.choice([document, document["layout"], document["coding"], document["model"]])
            node, key = generator.choice(list(places(part)))
            node[key] = generator.choice(ODD_VALUES)
        (store / "manifest.json").write_text(json.dumps(document | {"checksum": checksum(document)}))
        try:
            player = Player(store)
            player.show(next(iter(player.units)))
            assert all(picture.ndim == 3 for picture in player.pictures().values())
        except InputError:
            refused += 1
    assert rounds / 2 < refused < rounds


def test_fuzzed_frames_with_matching_hashes_give_the_right_picture_or_an_error(store):
    right = show_everything(store)
    original, generator, refused = (store / "manifest.json").read_text(), random.Random(0), 0
    for _ in range(25):
        (store / "manifest.json").write_text(original)

        def damage(document):
            frame = generator.choice(document["frames"])
            data = flip((store / frame["file"]).read_bytes(), generator)
            (store / "frames" / "fuzzed").write_bytes(data)
            frame.update(file="frames/fuzzed", sha256=sha256(data))

        edit(store, damage)
        try:
            for shown, expected in zip(show_everything(store), right, strict=True):
                assert all((shown[name] == expected[name]).all() for name in expected)
        except StoreError:
            refused += 1
    assert refused >= 15
