"""The size of the page, and the figure that a store gives for a visit on the wire."""

import gzip

import numpy as np
import pytest

from navstream import Player
from navstream.navigation.visits import sample_visits
from navstream.store.reader import Store
from navstream.store.results import read_results


def wire_bytes(file):
    return 400 + len(
        gzip.compress(file.read_bytes()) if file.suffix in (".html", ".js", ".css") else file.read_bytes()
    )


def test_the_page_and_its_code_are_small(site):
    (code,) = site.glob("viewer.*")
    for scene, script in ("av1-grid", "light-field.js"), ("av1-sphere", "tiled-panorama.js"):
        assert wire_bytes(site / scene / "index.html") + wire_bytes(code / script) < 35_000
    assert wire_bytes(site / "navstream.js") < 44_000, "it holds every kind of scene, the panel and tours"


@pytest.mark.parametrize("scene", ["grid", "av1-grid"])
def test_the_expected_wire_bytes_are_the_mean_of_real_files(out, site, scene):
    manifest, results = Store(out / scene).manifest, read_results(out / scene / "results.json")
    always = [site / scene / "index.html", site / scene / "manifest.json.gz"]
    always += site.glob("viewer.*/light-field.js")
    if scene == "grid":
        always += [*site.glob("viewer.*/decoder-worker.js"), *site.glob("viewer.*/decoder/*.gz")]
    needs = {}
    for unit in manifest.layout.units:
        sent = {frame.picture for frame in Player(out / scene).show(unit).frames}
        needs[unit] = {
            site / scene / stored.file for f, stored in manifest.frames.items() if f.picture in sent
        }
    sizes = {file: wire_bytes(file) for file in set(always).union(*needs.values())}
    visits = sample_visits(manifest.details.navigation, manifest.details.model.lifetime, 4000, 0)
    fetched = [set(always).union(*map(needs.get, visit)) for visit in visits]
    assert results.requests == pytest.approx(np.mean(list(map(len, fetched))), rel=0.02)
    assert results.wire_bits / 8 == pytest.approx(
        np.mean([sum(map(sizes.get, f)) for f in fetched]), rel=0.02
    )
