"""What the page decodes, draws and fetches, against Python's player."""

import hashlib
import json
from urllib.parse import urlencode

import numpy as np
import pytest
from tiny import HEIGHT, WIDTH

from navstream import Player, view
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture
from navstream.projection.cubemap import Direction
from navstream.projection.projector import Projector
from navstream.store.reader import Store
from viewer.browsing import psnr

# Drives the site's source alone: it wants one part at a time, and hashes each picture for itself.
WALK = """async ([parts, memoryBytes]) => {
  const { openSource } = await import(document.querySelector("link[href$='site-source.js']").href);
  const description = JSON.parse(document.getElementById("description").text);
  let wake = () => {};
  const source = await openSource({ description, memoryBytes, onChange: () => wake() });
  const steps = [];
  for (const part of parts) {
    source.want({ unit: part, parts: [part], ahead: [] });
    while (source.missing && !source.failure) await new Promise((resolve) => { wake = resolve; });
    if (source.failure) throw source.failure;
    const digest = await crypto.subtle.digest("SHA-256", source.pictures.get(part).samples);
    steps.push([[...new Uint8Array(digest)], source.pictures.bytes, source.receivedBytes]);
  }
  return steps;
}"""


def sent(steps):
    return sorted(frame.picture for step in steps for frame in step.frames)


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_every_picture_has_the_manifests_hash_and_memory_stays_within_its_limit(out, server, open_tab, scene):
    results = {frame.picture: stored.result for frame, stored in Store(out / scene).manifest.frames.items()}
    parts, limit = [*results, *reversed(results)], 40_000
    steps = open_tab(f"{server.site_url}{scene}/").page.evaluate(WALK, [parts, limit])
    digests, held, received = zip(*steps, strict=True)
    assert [bytes(digest).hex()[:12] for digest in digests] == [results[part] for part in parts]
    assert limit / 2 < max(held) <= limit
    assert received[len(results) - 1] == received[-1], "a dropped picture is decoded again, not fetched again"


def test_a_light_field_matches_the_player_and_fetches_the_same_frames(out, server, open_tab):
    player = Player(out / "grid")
    tab = open_tab(f"{server.site_url}grid/?prefetch=0#x=0&y=1", (WIDTH + 20, HEIGHT))
    steps = []
    for x, y in (0, 1), (1.25, 1.5), (2, 1), (0.5, 0), (3, 3):
        steps.append(player.show(unit := player.unit_at(x, y)))
        canvas = tab.visit(x=x, y=y)
        across, down = x - int(unit[3]), y - int(unit[1])
        weights = np.outer([1 - down, down], [1 - across, across]).ravel()
        blend = np.tensordot(weights, list(player.pictures().values()), 1)
        assert psnr(canvas[:, 10:-10], blend) > 45
        assert psnr(canvas[:, 10:-10], player.view_at(x, y)) > 28
        assert not canvas[:, :10].any() and not canvas[:, -10:].any()
        assert sorted(server.frames) == sent(steps)
    manifest_bytes = (out / "grid" / "manifest.json.gz").stat().st_size
    assert tab.size("received") == manifest_bytes + sum(step.bits for step in steps) / 8
    assert all(url.startswith((server.site_url, f"blob:{server.url}")) for url in tab.requests)


def test_the_slider_brings_each_depth_into_focus(out, server, open_tab):
    player = Player(out / "grid")
    player.show("r1c1")
    truth, tab = player.view_at(1.5, 1.5), open_tab(f"{server.site_url}grid/#x=1.5&y=1.5", (WIDTH, HEIGHT))
    tab.settle()
    near, far = np.s_[36:52, 48:64], np.s_[2:20, 55:90]  # they move by -1.3 and 0.6 pixels a view
    scores = {}
    for focus in -1.3, 0, 0.6:
        tab.page.eval_on_selector(
            "#focus", "(it, value) => { it.value = value; it.dispatchEvent(new Event('input')); }", focus
        )
        assert tab.position.get("focus", 0) == pytest.approx(focus, abs=0.02)
        scores[focus] = [psnr(tab.picture[box], truth[box]) for box in (near, far)]
    assert scores[-1.3][0] > scores[0][0] + 2 and scores[0][0] > scores[0.6][0]
    assert scores[0.6][1] > scores[0][1] + 0.3 and scores[0][1] > scores[-1.3][1]
    tab.page.focus("#focus")
    assert tab.page.is_hidden("#focus-hint")
    tab.go(x=1, y=1)
    assert tab.page.is_visible("#focus-hint"), "on a view, the slider changes nothing"


def test_a_panorama_matches_the_player_all_round_and_fetches_the_same_frames(out, server, open_tab):
    player, steps = Player(out / "sphere"), []
    tab = open_tab(f"{server.site_url}sphere/?prefetch=0#yaw=0&pitch=0")
    for unit, (yaw, pitch) in Store(out / "sphere").manifest.layout.positions.items():
        steps.append(player.show(unit))
        assert psnr(tab.visit(yaw=yaw, pitch=pitch, fov=90), player.view()) > 29, unit
        assert sorted(server.frames) == sent(steps)


def test_a_close_look_finds_no_seam_between_tiles_at_the_back_or_at_the_poles(out, server, open_tab):
    store, tab = Store(out / "sphere"), open_tab(f"{server.site_url}sphere/")
    layout, decoder = store.manifest.layout, store.decoder(store.fetch, np.inf)
    whole = Picture.flat(layout.width, layout.height)
    for frame in store.manifest.graph.order:
        if frame.picture in layout.tiles:
            layout.tiles[frame.picture].paste(decoder.decode(frame).picture, whole)
    tile = next(tile for tile in layout.tiles.values() if tile.left and tile.top)
    corner = 360 * tile.left / layout.width - 180, 90 - 180 * tile.top / layout.height
    tab.settle()
    for yaw, pitch in corner, (180, -20), (0, 90), (0, -90):
        expected = to_rgb(Projector(whole).view(Direction(yaw, pitch), 100, field_of_view=10))
        error = np.abs(tab.visit(yaw=yaw, pitch=pitch, fov=10) - expected).mean(axis=2)
        for middle in error[:, 48:52], error[48:52], error[47:53, 47:53]:  # where a seam would lie
            assert middle.mean() < 8, (yaw, pitch)


@pytest.mark.parametrize(
    ("name", "path"), [("grid-merged-vvc", [0, -1, 0]), ("sphere-direct", [0, 1, 0]), ("sphere", [0, 2, 4])]
)
def test_view_shows_any_store_and_counts_the_players_bytes(released, out, open_tab, name, path):
    store = (out if name == "sphere" else released) / name
    player, layout = Player(store), Store(store).manifest.layout
    keys, stops = ("yaw", "pitch") if player.is_panorama else ("x", "y"), []
    for unit in (list(layout.units)[number] for number in path):
        bits = player.show(unit).bits
        place = np.add(layout.map_position(unit), 0.001)  # a view on a unit's corner belongs to others too
        expected = player.view() if player.is_panorama else player.pictures()[unit]
        stops.append((dict(zip(keys, place, strict=True)), expected, bits))
    with view(store) as viewer:
        tab = open_tab(f"{viewer.url}?prefetch=0#{urlencode(stops[0][0])}", expected.shape[1::-1])
        for position, expected, _ in stops:
            assert psnr(tab.visit(**position), expected) > (31 if player.is_panorama else 45)
        manifest_bytes = json.loads(tab.page.text_content("#description"))["manifest_bytes"]
        assert tab.size("received") == manifest_bytes + sum(bits for *_, bits in stops) / 8


def test_hashes_are_right_where_the_browser_withholds_its_own(site, server, open_tab):
    tab = open_tab(server.site_url, script="delete Crypto.prototype.subtle")
    messages = [list(np.random.default_rng(size).bytes(size)) for size in (0, 1, 55, 56, 63, 64, 1000)]
    found = tab.page.evaluate(
        """async ([url, messages]) => {
          const { sha256 } = await import(url);
          return crypto.subtle ?? Promise.all(messages.map((bytes) => sha256(Uint8Array.from(bytes))));
        }""",
        [f"./{next(site.glob('viewer.*')).name}/sha256.js", messages],
    )
    assert found == [hashlib.sha256(bytes(message)).hexdigest() for message in messages]
