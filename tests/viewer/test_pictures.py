"""What the page decodes, draws and fetches, against Python's player."""

import hashlib
import json
import math
import random
from urllib.parse import urlencode

import numpy as np
import pytest
from tiny import HEIGHT, WIDTH

from navstream import Player, publish, view
from navstream.codec.slots import Slots
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture, coded_size
from navstream.projection.cubemap import Direction, rotation
from navstream.projection.projector import Projector
from navstream.rates.structure import Frame
from navstream.store.reader import Store
from viewer.browsing import NO_NATIVE_AV1, FileServer, module_url, psnr

# Drives the site's source alone: it wants one part at a time, and hashes each picture for itself.
WALK = """async ([urls, parts, memoryBytes]) => {
  const modules = await Promise.all(urls.map((url) => import(url)));
  const { openSite, Av1Stream, Av1Tiles, Budget } = Object.assign({}, ...modules);
  const record = JSON.parse(document.getElementById("record").text);
  const [folder, signal] = [new URL(".", location).href, new AbortController().signal];
  let [wake, received] = [() => {}, 0];
  const onBytes = (bytes) => { received += bytes; };
  const source = await openSite(
    { folder, record, signal, budget: new Budget(memoryBytes), onBytes, onChange: () => wake() },
    { Av1: record.description.kind === "light-field" ? Av1Stream : Av1Tiles },
  );
  const steps = [];
  for (const part of parts) {
    source.want({ unit: part, parts: [part], ahead: [] });
    while (source.missing && !source.failure) await new Promise((resolve) => { wake = resolve; });
    if (source.failure) throw source.failure;
    const digest = await crypto.subtle.digest("SHA-256", source.pictures.get(part).samples);
    steps.push([[...new Uint8Array(digest)], source.pictures.bytes, received]);
  }
  return steps;
}"""


def walk(tab, site, server, parts, limit_bytes):
    names = "fetching/site-source", "decoding/av1-stream", "decoding/av1-tiles", "cache"
    urls = [module_url(tab, site, server, f"{name}.js") for name in names]
    return tab.page.evaluate(WALK, [urls, parts, limit_bytes])


def packs_of(store, steps):
    manifest = Store(store).manifest
    sent = {frame.picture for step in steps for frame in step.frames}
    return sorted(pack[0].picture for pack in manifest.files.values() if sent & {f.picture for f in pack})


def whole_level(store, level=None):
    """A level's decoded tiles as one picture; by default, the finest level's."""
    store = Store(store)
    level, decoder = level or store.manifest.layout, store.decoder(store.fetch, np.inf)
    whole = Picture.flat(level.width, level.height)
    for name, tile in level.tiles.items():
        tile.paste(decoder.decode(Frame("I", name)).picture, whole)
    return whole


@pytest.mark.parametrize(
    ("scene", "browser_lacks"),
    [("grid", ""), ("sphere", ""), ("av1-grid", ""), ("av1-grid", "AV1"), ("av1-sphere", "AV1")],
)
def test_every_picture_has_the_manifests_hash_and_memory_stays_within_its_limit(
    out, site, server, open_tab, scene, browser_lacks
):
    results = {frame.picture: stored.result for frame, stored in Store(out / scene).manifest.frames.items()}
    parts, limit = [*results, *reversed(results)], 40_000
    tab = open_tab(f"{server.site_url}{scene}/", script=NO_NATIVE_AV1 if browser_lacks else "")
    assert tab.settle() == ""
    steps = walk(tab, site, server, parts, limit)
    digests, held, received = zip(*steps, strict=True)
    assert [bytes(digest).hex()[:8] for digest in digests] == [results[part] for part in parts]
    layout = Store(out / scene).manifest.layout
    largest = max(1.5 * math.prod(coded_size(*layout.size_of(part))) for part in results)
    assert limit / 2 < max(held) <= max(limit, largest), "only a tile that is over the limit may pass it"
    assert received[len(results) - 1] == received[-1], "a dropped picture is decoded again, not fetched again"
    uses_wasm = any("wasm" in url for url in tab.page.evaluate("fetches"))
    assert uses_wasm == (bool(browser_lacks) or "av1" not in scene)


def test_the_page_reuses_slots_as_the_player_does(site, server, open_tab):
    generator, tab = random.Random(0), open_tab(server.site_url)
    graph = [generator.sample(range(n // 2), 2) if n > 3 and n % 13 else [] for n in range(60)]
    wanted, predicting = generator.choices(range(60), k=200), {n for some in graph for n in some}
    found = tab.page.evaluate(
        """async ([url, graph, wanted]) => {
          const slots = new (await import(url)).Slots();
          const frames = graph.map((_, part) => ({ part, predicts: graph.flat().includes(part) }));
          for (const frame of frames) frame.references = graph[frame.part].map((n) => frames[n]);
          const plain = ({ frame, reads, writes }) => [frame.part, reads, writes ?? null];
          return wanted.map((n) => slots.decodesFor(frames[n]).map(plain));
        }""",
        [module_url(tab, site, server, "decoding/slots.js"), graph, wanted],
    )
    slots = Slots(8, graph.__getitem__, predicting.__contains__)
    assert found == [[[n, list(reads), writes] for n, reads, writes in slots.decodes_for(n)] for n in wanted]
    assert sum(map(len, found)) > 1.5 * len(wanted), "references were dropped and decoded again"


@pytest.mark.parametrize("script", ["", NO_NATIVE_AV1], ids=["native", "wasm"])
def test_a_view_that_descends_from_two_i_frames_is_exact(released, decoder, open_tab, tmp_path, script):
    store = released.with_name("format-4") / "two-roots"
    results = {frame.picture: stored.result for frame, stored in Store(store).manifest.frames.items()}
    publish(store, tmp_path, decoder=decoder)
    with FileServer(tmp_path) as server:
        server.site_url = server.url
        tab = open_tab(f"{server.url}two-roots/", script=script)
        steps = walk(tab, tmp_path, server, [*reversed(results)], 0)
        assert [bytes(digest).hex()[:4] for digest, *_ in steps] == [*reversed(results.values())]
        assert any("wasm" in url for url in tab.page.evaluate("fetches")) == bool(script)


@pytest.mark.parametrize("scene", ["grid", "av1-grid"])
def test_a_light_field_matches_the_player_and_fetches_its_packs_once(out, server, open_tab, scene):
    player = Player(out / scene)
    tab = open_tab(f"{server.site_url}{scene}/?prefetch=0#x=0&y=1", (WIDTH + 20, HEIGHT))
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
        assert sorted(server.frames) == packs_of(out / scene, steps)
    assert len(server.frames) < sum(len(step.frames) for step in steps)
    assert tab.size("received") == server.sent_bytes
    assert all(url.startswith((server.site_url, f"blob:{server.url}")) for url in tab.requests)


@pytest.mark.parametrize(
    ("form", "is_stretched", "least_psnr"), [("NV12", False, 45), ("NV12", True, 45), ("BGRX", False, 36)]
)
def test_a_decoder_that_gives_another_form_of_picture(out, server, open_tab, form, is_stretched, least_psnr):
    """Hardware decoders give NV12, perhaps stretched to the full range. Firefox gives BGRX."""
    convert = """{
      const Real = VideoDecoder;
      async function converted(frame) {
        const { width, height } = frame.visibleRect, area = width * height, format = "FORM";
        const data = new Uint8ClampedArray(4 * area), colorSpace = { fullRange: STRETCHED };
        await frame.copyTo(data, format === "NV12" ? {} : { format });
        const chroma = data.slice(area, 1.5 * area);
        if (format === "NV12")
          for (const n of chroma.keys()) data[area + n] = chroma[(n >> 1) + (n & 1) * area / 4];
        for (let n = 0; STRETCHED && n < 1.5 * area; n++)
          data[n] = n < area ? (data[n] - 16) * 255 / 219 : 128 + (data[n] - 128) * 255 / 224;
        frame.close();
        const size = { codedWidth: width, codedHeight: height };
        return new VideoFrame(data, { format, colorSpace, ...size, timestamp: 0 });
      }
      let last = Promise.resolve();
      VideoDecoder = class extends Real {
        constructor({ output, error }) {
          super({ error, output: (frame) => { last = last.then(() => converted(frame)).then(output); } });
        }
      };
    }"""
    player = Player(out / "av1-grid")
    player.show("r2c2")
    convert = convert.replace("FORM", form).replace("STRETCHED", json.dumps(is_stretched))
    tab = open_tab(f"{server.site_url}av1-grid/#x=3&y=3", (WIDTH, HEIGHT), convert)
    assert tab.settle() == "" and psnr(tab.picture, player.pictures()["r3c3"]) > least_psnr
    assert not any("wasm" in url for url in tab.page.evaluate("fetches"))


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
    assert "Open the aperture" in tab.page.text_content("#hint"), "between the views, as on one"
    tab.visit(x=1, y=1, focus=0.6, aperture=1)
    assert tab.page.text_content("#hint") == ""


@pytest.mark.parametrize("scene", ["sphere", "av1-sphere"])
def test_a_panorama_matches_the_player_all_round_and_fetches_no_more_than_it(out, server, open_tab, scene):
    player, steps = Player(out / scene), []
    tab = open_tab(f"{server.site_url}{scene}/?prefetch=0#yaw=0&pitch=0", (120, 120))
    for unit, (yaw, pitch) in Store(out / scene).manifest.layout.positions.items():
        steps.append(player.show(unit))
        expected = to_rgb(Projector(whole_level(out / scene)).view(Direction(yaw, pitch), 120))
        assert psnr(tab.visit(yaw=yaw, pitch=pitch, fov=90), expected) > 29, unit
        assert sorted(server.frames) == sorted({*server.frames} & {*packs_of(out / scene, steps)})
    assert tab.size("received") == server.sent_bytes


def test_a_panorama_fetches_only_the_tiles_on_screen_at_the_level_that_it_can_show(out, server, open_tab):
    layout = Store(out / "av1-sphere").manifest.layout
    assert [level.width for level in layout.levels] == [200, 300]
    tab = open_tab(f"{server.site_url}av1-sphere/#yaw=30&pitch=5&fov=110", (44, 44))
    for fov, level in (110, layout.levels[0]), (80, layout.levels[1]), (20, layout):
        before = set(server.frames) if fov < 110 else {"landmark"}
        shown = tab.visit(yaw=30, pitch=5, fov=fov)
        truth = Projector(whole_level(out / "av1-sphere", level)).view(
            Direction(30, 5), 44, field_of_view=fov
        )
        assert psnr(shown, to_rgb(truth)) > 28
        # The tiles under a fine grid of the view's rays, and under one that is a little wider.
        under = []
        for margin in 0, 9:
            steps = np.linspace(-1, 1, 200) * np.tan(np.radians(fov / 2 + margin))
            x, y, z = np.tensordot(
                rotation(Direction(30, 5)), [*np.meshgrid(steps, steps), np.ones((200, 200))], 1
            )
            across = (0.5 + np.arctan2(x, z) / (2 * np.pi)) * level.width
            down = (0.5 - np.arctan2(y, np.hypot(x, z)) / np.pi) * level.height
            under.append(
                {
                    name
                    for name, (left, top, width, height) in level.tiles.items()
                    if (
                        (left <= across) & (across < left + width) & (top <= down) & (down < top + height)
                    ).any()
                }
            )
        assert under[0] <= set(server.frames) - before <= under[1] < set(level.tiles)


@pytest.mark.parametrize("scene", ["sphere", "av1-sphere"])
def test_a_close_look_finds_no_seam_between_tiles_at_the_back_or_at_the_poles(out, server, open_tab, scene):
    layout, whole = Store(out / scene).manifest.layout, whole_level(out / scene)
    tab = open_tab(f"{server.site_url}{scene}/")
    tile = next(tile for tile in layout.tiles.values() if tile.left and tile.top)
    corner = 360 * tile.left / layout.width - 180, 90 - 180 * tile.top / layout.height
    tab.settle()
    for yaw, pitch in corner, (180, -20), (0, 90), (0, -90):
        expected = to_rgb(Projector(whole).view(Direction(yaw, pitch), 100, field_of_view=10))
        error = np.abs(tab.visit(yaw=yaw, pitch=pitch, fov=10) - expected).mean(axis=2)
        for middle in error[:, 48:52], error[48:52], error[47:53, 47:53]:  # where a seam would lie
            assert middle.mean() < 8, (yaw, pitch)


def test_a_panorama_wider_than_any_texture_shows_its_full_detail_in_little_memory(server, open_tab):
    small_card = """{
      const gl = WebGL2RenderingContext.prototype, { getParameter, texStorage2D, deleteTexture } = gl;
      window.textures = new Map();
      gl.getParameter = function (name) {
        return name === gl.MAX_TEXTURE_SIZE ? 256 : getParameter.call(this, name);
      };
      gl.texStorage2D = function (...values) {
        if (Math.max(...values.slice(3)) > 256) throw new Error("too large");
        textures.set(this.getParameter(gl.TEXTURE_BINDING_2D), values[3] * values[4]);
        texStorage2D.apply(this, values);
      };
      gl.deleteTexture = function (texture) { textures.delete(texture); deleteTexture.call(this, texture); };
    }"""
    url = f"{server.site_url}av1-sphere/"
    usual, small = open_tab(url), open_tab(f"{url}?memory=0", script=small_card)
    for yaw, pitch in (0, 0), (90, 30), (180, -30), (-90, 0), (0, 90), (10, 0):
        shown, expected = (tab.visit(yaw=yaw, pitch=pitch, fov=30) for tab in (small, usual))
        assert psnr(shown, expected) > (36 if pitch == 90 else 50)
    small.go(yaw=10.1, pitch=0, fov=30)
    assert sum(small.page.evaluate("[...textures.values()]")) < 400 * 200 / 2


@pytest.mark.parametrize(("name", "path"), [("grid-merged-vvc", [0, -1, 0]), ("sphere-direct", [0, 1, 0])])
def test_view_shows_any_store_and_counts_the_players_bytes(released, open_tab, name, path):
    store = released / name
    player, layout = Player(store), Store(store).manifest.layout
    keys, stops = ("yaw", "pitch") if player.is_panorama else ("x", "y"), []
    for unit in (list(layout.units)[number] for number in path):
        frames = player.show(unit).frames
        place = np.add(layout.map_position(unit), 0.001)  # a view on a unit's corner belongs to others too
        expected = player.view() if player.is_panorama else player.pictures()[unit]
        stops.append((dict(zip(keys, place, strict=True)), expected, frames))
    with view(store) as viewer:
        tab = open_tab(f"{viewer.url}?prefetch=0#{urlencode(stops[0][0])}", expected.shape[1::-1])
        for position, expected, _ in stops:
            assert psnr(tab.visit(**position), expected) > (31 if player.is_panorama else 45)
        manifest_bytes = json.loads(tab.page.text_content("#record"))["description"]["manifest_bytes"]
        entries = tab.page.evaluate(
            "performance.getEntries().map((each) => [each.name, each.encodedBodySize])"
        )
        code = [size for name, size in entries if name.endswith("viewer.js") or "#" in name]
        files = [*code, manifest_bytes, *(frame.bits / 8 for *_, frames in stops for frame in frames)]
        assert len(code) == 2 and tab.size("received") == sum(files) + 400 * len(files)


@pytest.mark.parametrize("scene", ["av1-grid", "av1-sphere"])
def test_view_shows_what_the_site_shows(out, server, open_tab, scene):
    position = {"x": 2.5, "y": 0.2} if "grid" in scene else {"yaw": 100, "pitch": -20, "fov": 120}
    with view(out / scene) as viewer:
        local, published = (
            open_tab(url).visit(**position) for url in (viewer.url, f"{server.site_url}{scene}/")
        )
    assert psnr(local, published) > 40


def test_hashes_are_right_where_the_browser_withholds_its_own(site, server, open_tab):
    tab = open_tab(server.site_url, script="delete Crypto.prototype.subtle")
    messages = [list(np.random.default_rng(size).bytes(size)) for size in (0, 1, 55, 56, 63, 64, 1000)]
    found = tab.page.evaluate(
        """async ([url, messages]) => {
          const { sha256 } = await import(url);
          return crypto.subtle ?? Promise.all(messages.map((bytes) => sha256(Uint8Array.from(bytes))));
        }""",
        [module_url(tab, site, server, "fetching/sha256.js"), messages],
    )
    assert found == [hashlib.sha256(bytes(message)).hexdigest() for message in messages]
