import gzip
import shutil
import threading
import time
from collections import Counter
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import unquote

import pytest
from tiny import cli

from navstream import NavstreamError, Player, StoreError, verify
from navstream.store import website

PAGE = b"<!DOCTYPE html>\n<html><body>Nothing here</body></html>"


class Handler(BaseHTTPRequestHandler):
    """`faults` are the first answers for each frame: a status, "cut" or "wrong". `host` has its habits."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        name = unquote(self.path).removeprefix("/my store/")
        faults = server.faults[server.requests.count(name) :] if name.startswith("frames/") else []
        fault = faults[0] if faults else None
        server.requests.append(name)
        server.connections.add(self.client_address)
        if server.meeting and name.startswith("frames/"):
            server.meeting.wait()
        if server.host == "refuses Python" and "python" in self.headers["User-Agent"].lower():
            return self.answer(403, PAGE)
        if isinstance(fault, int):
            return self.answer(fault, PAGE, server.error_headers)
        if not (server.store / name).is_file():
            return self.answer({"403 if missing": 403, "page if missing": 200}.get(server.host, 404), PAGE)
        data, headers = (server.store / name).read_bytes(), {}
        if server.host == "unpacks .gz" and name.endswith(".gz"):
            data = gzip.decompress(data)
        if server.host == "labels .gz" and name.endswith(".gz"):
            headers = {"Content-Encoding": "gzip"}
        if server.host == "packs everything":
            data, headers = gzip.compress(data), {"Content-Encoding": "gzip"}
        sent = {"cut": data[:10], "wrong": data[::-1], None: data}[fault]
        server.served[name] += len(sent)
        self.close_connection = fault == "cut"
        return self.answer(200, sent, headers | {"Content-Length": len(data)})

    def answer(self, status, body, headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(store_of, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.store, server.url = store_of("grid"), f"http://127.0.0.1:{server.server_port}/my store/"
        server.requests, server.served, server.connections, server.pauses = [], Counter(), set(), []
        server.faults, server.error_headers, server.host, server.meeting = [], {}, None, None
        monkeypatch.setattr(website, "time", SimpleNamespace(sleep=server.pauses.append))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def frame_requests(server):
    return Counter(name for name in server.requests if name.startswith("frames/"))


@pytest.mark.parametrize(
    ("scene", "mode", "path"),
    [
        ("grid", "merged", "r1c1,r0c0,r2c2,r0c0"),
        ("sphere", "direct", "v00,v01,v03,v01"),
        ("grid", "layered", "r0c0,r2c2,r0c0"),
    ],
)
def test_the_bytes_served_are_the_bits_reported(server, store_of, tmp_path, capsys, scene, mode, path):
    server.store = store_of(scene, mode, **{"request_bytes": 0} if mode == "layered" else {})  # no packs
    remote = cli(capsys, "play", server.url, "--path", path, "-o", tmp_path / "remote")
    local = cli(capsys, "play", server.store, "--path", path, "-o", tmp_path / "local")
    assert 8 * server.served.pop("manifest.json.gz") == remote["manifest_bits"]
    assert 8 * sum(server.served.values()) == sum(step["bits"] for step in remote["steps"]) == local["bits"]
    assert len(server.requests) == 1 + sum(len(step["frames"]) for step in remote["steps"])
    for file in (tmp_path / "local").glob("*.png"):
        assert (tmp_path / "remote" / file.name).read_bytes() == file.read_bytes()


def test_only_the_compressed_manifest_comes_before_the_first_frame(server):
    player = Player(server.url + "manifest.json")
    assert server.requests == ["manifest.json.gz"]
    assert player.manifest_bits < 5 * (server.store / "manifest.json").stat().st_size


def test_a_damaged_compressed_manifest_is_reported_and_done_without(server, store_of, tmp_path, caplog):
    server.store = shutil.copytree(server.store, tmp_path / "store")
    compressed = server.store / "manifest.json.gz"
    shutil.copy(store_of("grid", "direct") / compressed.name, compressed)
    assert "differs from manifest.json" in verify(server.store, viewers=2).problems[0]
    for damaged in b"not gzip", compressed.read_bytes()[:-30]:
        caplog.clear()
        compressed.write_bytes(damaged)
        assert Player(server.url).show("r1c1") == Player(server.store).show("r1c1")
        assert "manifest.json.gz is damaged" in caplog.text


@pytest.mark.parametrize("mode", ["merged", "layered"])
@pytest.mark.parametrize("host", ["refuses Python", "unpacks .gz", "labels .gz", "packs everything"])
def test_a_hosts_habits_change_nothing(server, store_of, host, mode):
    server.host, server.store = host, store_of("grid", mode)
    player = Player(server.url)
    assert server.requests == ["manifest.json.gz"]
    assert player.manifest_bits == 8 * server.served["manifest.json.gz"]
    assert player.show("r1c1") == Player(server.store).show("r1c1")


@pytest.mark.parametrize(
    ("host", "evidence"), [(None, ";"), ("403 if missing", ".*403"), ("page if missing", ".*a web page")]
)
def test_a_missing_file_is_known_however_the_host_says_so(server, tmp_path, host, evidence):
    server.host, server.store = host, shutil.copytree(server.store, tmp_path / "store")
    (server.store / "manifest.json.gz").unlink()
    assert Player(server.url).show("r1c1") == Player(server.store).show("r1c1")
    frame = min((server.store / "frames").glob("I_*"))
    frame.unlink()
    with pytest.raises(StoreError, match=f"{frame.name} is missing{evidence}"):
        Player(server.url).show("r1c1")
    with pytest.raises(StoreError, match=rf"manifest\.json is missing{evidence}"):
        Player(server.url + "elsewhere")
    assert server.pauses == []


def test_failed_fetches_are_tried_again(server):
    server.faults = [503, "cut", "wrong"]
    assert Player(server.url).show("r1c1") == Player(server.store).show("r1c1")
    assert set(frame_requests(server).values()) == {4}
    assert sorted(set(server.pauses)) == [0.2, 0.4, 0.8]


def test_retry_after_is_honoured_up_to_a_minute(server):
    def pauses(retry_after):
        server.faults, server.error_headers = [429], {"Retry-After": retry_after}
        server.requests.clear()
        server.pauses.clear()
        Player(server.url).show("r1c1")
        return set(server.pauses)

    assert pauses("7") == {7}
    assert pauses("soon") == pauses(formatdate(0, usegmt=True)) == {0.2}
    for late in "3600", formatdate(time.time() + 3600, usegmt=True):
        with pytest.raises(NavstreamError, match=r"429.*asks for a pause of 3,\d\d\d s"):
            pauses(late)
        assert server.pauses == []


@pytest.mark.parametrize(
    ("fault", "requests", "error", "message"),
    [
        (500, 4, NavstreamError, "gave up after 4 attempts"),
        ("wrong", 4, StoreError, "its hash is not the manifest's"),
        (404, 1, StoreError, "is missing"),
        (401, 1, NavstreamError, "401"),
    ],
)
def test_retries_are_bounded_and_the_player_survives(server, fault, requests, error, message):
    player = Player(server.url)
    server.faults = [fault] * 20
    with pytest.raises(error, match=message):
        player.show("r1c1")
    assert set(frame_requests(server).values()) == {requests}
    server.faults = []
    assert player.show("r1c1") == Player(server.store).show("r1c1")


def test_a_steps_frames_are_fetched_side_by_side(server, store_of):
    server.store = store_of("grid", "direct")
    step = Player(server.store).show("r1c1")
    assert 1 < len(step.frames) <= website.CONNECTIONS
    server.meeting = threading.Barrier(len(step.frames), timeout=10)  # none is sent until all are asked for
    assert Player(server.url).show("r1c1") == step


def test_connections_are_reused_even_after_an_error(server):
    server.faults = [503]
    assert verify(server.url, viewers=20) == verify(server.store, viewers=20)
    assert len(server.connections) <= website.CONNECTIONS < len(server.requests) / 10


@pytest.mark.parametrize("mode", ["merged", "layered"])
@pytest.mark.parametrize("remote", [False, True])
def test_a_store_that_was_replaced_under_a_client_says_so(server, store_of, tmp_path, remote, mode):
    server.store = shutil.copytree(store_of("grid", mode), tmp_path / "store")
    location = server.url if remote else server.store
    player = Player(location)
    shutil.rmtree(server.store)
    shutil.copytree(store_of("grid", "direct"), server.store)
    with pytest.raises(StoreError, match="the store was replaced while it was open; open it again"):
        player.show("r0c0")
    assert Player(location).show("r0c0").bits > 0


def test_a_stale_compressed_manifest_is_not_taken_for_damaged_frames(server, store_of, tmp_path):
    stale = (server.store / "manifest.json.gz").read_bytes()
    server.store = shutil.copytree(store_of("grid", "direct"), tmp_path / "store")
    (server.store / "manifest.json.gz").write_bytes(stale)
    with pytest.raises(StoreError, match=r"was replaced.*no cache holds the old manifest\.json\.gz"):
        verify(server.url, viewers=2)
