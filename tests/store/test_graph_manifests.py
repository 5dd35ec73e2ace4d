"""Damaged manifests of formats 2 to 4 are refused by name, and never give a wrong picture."""

import copy
import json
import random
import shutil
from pathlib import Path

import pytest

from navstream import NavstreamError, Player, StoreError, verify
from navstream.io.files import sha256
from navstream.store.format_3 import HASH_DIGITS
from navstream.store.manifest import checksum
from navstream.store.origin import Folder

EXAMPLES = Path(__file__).parents[2] / "data"
PICTURE, REFERENCES, HEADER = range(3)
MEANINGS = "layout", "full_range"  # these say what to make of the decoded samples


def write(store, document):
    document["checksum"] = checksum(document)[:HASH_DIGITS]
    (store / "manifest.json").write_text(json.dumps(document))


def opened(tmp_path, name):
    store = shutil.copytree(EXAMPLES / name, tmp_path / "store")
    return store, json.loads((store / "manifest.json").read_text())


def everything(store):
    player = Player(store)
    return [
        (player.show(unit), [p.tobytes() for p in player.pictures().values()])[1] for unit in player.units
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda frames: frames[0].__setitem__(REFERENCES, [1]),
            r"a cycle: r.c. is predicted, in the end, from itself",
        ),
        (
            lambda frames: frames[1].__setitem__(REFERENCES, [99]),
            r"frames\[1\], of r.c., is predicted from a frame that is missing",
        ),
        (lambda frames: frames.pop(), "frames has no frame of r.c."),
        (lambda frames: frames.append(frames[-1]), "lists r.c. twice"),
        (
            lambda frames: frames[-1].__setitem__(PICTURE, "../../secret"),
            "no frame of|no picture of the layout",
        ),
        (lambda frames: frames[0].__setitem__(HEADER, 7), "a header that is missing"),
    ],
)
def test_a_graph_that_is_not_whole_is_refused(tmp_path, change, message):
    store, document = opened(tmp_path, "format-2/grid")
    change(document["frames"])
    write(store, document)
    with pytest.raises(StoreError, match=f"manifest.json.*({message})"):
        Player(store)


def test_an_absurd_depth_is_refused(tmp_path):
    store, document = opened(tmp_path, "format-2/grid")
    root, first, *_ = document["frames"]
    document["layout"] |= {"rows": 1, "columns": 150}
    document["frames"] = [["r0c0", *root[1:]], *([f"r0c{n}", [n - 1], *first[2:]] for n in range(1, 150))]
    write(store, document)
    with pytest.raises(StoreError, match="r0c100 lies deeper than the limit of 100 frames"):
        Player(store)


def test_playing_needs_no_details_but_verifying_names_them(tmp_path):
    store, _ = opened(tmp_path, "format-3/sphere")
    (details,) = store.glob("details.*.json")
    details.unlink()
    assert everything(store) == everything(EXAMPLES / "format-3/sphere")
    with pytest.raises(StoreError, match=f"{details.name} is missing"):
        verify(store)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([], "'l192x.*', which is no tile of the panorama"),
        ([[192, 2]], "which is no tile of the panorama"),
        ([[192, 96], [192, 96]], "levels should grow in width"),
        ([[192, 96], [256, 128]], "smaller than the panorama"),
    ],
)
def test_levels_that_do_not_fit_their_tiles_are_refused(tmp_path, levels, message):
    store, document = opened(tmp_path, "format-3/sphere")
    document["layout"]["levels"] = levels
    write(store, document)
    with pytest.raises(StoreError, match=message):
        Player(store)


def test_a_pack_is_read_once_and_a_damaged_one_is_named_once(tmp_path, monkeypatch):
    store, document = opened(tmp_path, "format-3/grid")
    read, fetch = [], Folder.fetch
    monkeypatch.setattr(
        Folder, "fetch", lambda self, name, *more: read.append(name) or fetch(self, name, *more)
    )
    everything(store)
    assert len(read) == 1 + len(document["packs"]) < 12

    digest, _ = max(document["packs"][1:], key=lambda pack: len(pack[1]))
    (pack,) = store.glob(f"frames/*.{digest}.bin")
    pack.write_bytes(pack.read_bytes()[:-1])
    assert sum(f"{pack.name} is damaged" in problem for problem in verify(store).problems) == 1


def test_av1_frames_changed_at_random_are_refused_or_give_the_same_pictures(tmp_path):
    """Each changed pack gets a hash that fits, so that its frames reach the decoder."""
    store, whole = opened(tmp_path, "format-3/grid")
    generator, refused, pictures = random.Random(0), 0, everything(store)
    for _ in range(100):
        document = copy.deepcopy(whole)
        pack = generator.choice(document["packs"])
        data = bytearray((store / f"frames/{pack[1][0][PICTURE]}.{pack[0]}.bin").read_bytes())
        data[int(len(data) * generator.random() ** 3)] ^= 1 << generator.randrange(8)
        pack[0] = sha256(data)[:HASH_DIGITS]
        (store / f"frames/{pack[1][0][PICTURE]}.{pack[0]}.bin").write_bytes(data)
        write(store, document)
        try:
            assert everything(store) == pictures
        except StoreError:
            refused += 1
    assert refused > 50


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize(
    "name",
    [
        *("format-2/grid", "format-2/sphere", "format-3/grid", "format-3/sphere"),
        *(f"format-4/{name}" for name in ("deep", "rooms", "spin", "table")),
    ],
)
def test_a_manifest_changed_at_random_plays_or_is_refused(tmp_path, name):
    store, whole = opened(tmp_path, name)
    values = [
        None,
        True,
        -1,
        0,
        1,
        2,
        3,
        1 << 40,
        0.5,
        "",
        "r0c0",
        "AAAA",
        "0" * 12,
        "../x",
        [],
        [0],
        [[]],
        {},
    ]
    generator, refused, pictures = random.Random(name), 0, everything(store)
    for _ in range(200):
        document = copy.deepcopy(whole)
        holder, key = generator.choice(list(places(document)))
        if generator.random() < 0.2:
            del holder[key]
        else:
            holder[key] = generator.choice(values)
        write(store, document)
        try:
            shown = everything(store)
        except NavstreamError:
            refused += 1
        else:
            assert shown == pictures or any(document.get(key) != whole.get(key) for key in MEANINGS)
    assert 100 < refused < 200
