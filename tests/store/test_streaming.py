import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from tiny import cli

from navstream import NavstreamError, Player, StoreError, verify
from navstream.store import origin


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        name = unquote(self.path).removeprefix("/my store/")
        fault = server.faults.pop(0) if server.faults and name.startswith("frames/") else None
        server.requests.append(name)
        if isinstance(fault, int) or not (server.store / name).is_file():
            return self.send_error(fault or 404)
        data = (server.store / name).read_bytes()
        self.send_response(200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        data = {"cut": data[:10], "wrong": data[::-1], None: data}[fault]
        server.served[name] = server.served.get(name, 0) + len(data)
        return self.wfile.write(data)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(store_of, monkeypatch):
    monkeypatch.setattr(origin, "FIRST_PAUSE_SECONDS", 0.001)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.store, server.url = store_of("grid"), f"http://127.0.0.1:{server.server_port}/my store/"
        server.requests, server.served, server.faults = [], {}, []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("scene", "mode", "path"),
    [("grid", "merged", "r1c1,r0c0,r2c2,r0c0"), ("sphere", "direct", "v00,v01,v03,v01")],
)
def test_the_bytes_served_are_the_bits_reported(server, store_of, tmp_path, capsys, scene, mode, path):
    server.store = store_of(scene, mode)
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


def test_the_compressed_manifest_may_be_absent_but_not_wrong(server, store_of, tmp_path):
    server.store = shutil.copytree(server.store, tmp_path / "store")
    compressed = server.store / "manifest.json.gz"
    shutil.copy(store_of("grid", "direct") / compressed.name, compressed)
    assert "differs from manifest.json" in verify(server.store, viewers=2).problems[0]
    compressed.write_bytes(b"not gzip")
    with pytest.raises(StoreError, match=r"manifest\.json\.gz is damaged"):
        Player(server.url)
    compressed.unlink()
    assert Player(server.url).show("r1c1") == Player(server.store).show("r1c1")


def test_failed_fetches_are_tried_again(server):
    server.faults = [503, "cut", "wrong"]
    assert Player(server.url).show("r1c1") == Player(server.store).show("r1c1")
    assert server.requests[1:5] == [server.requests[1]] * 4


@pytest.mark.parametrize(
    ("fault", "requests", "error", "message"),
    [
        (500, 4, NavstreamError, "gave up after 4 attempts"),
        ("wrong", 4, StoreError, "its hash is not the manifest's"),
        (404, 1, StoreError, "is missing"),
        (403, 1, NavstreamError, "403"),
    ],
)
def test_retries_are_bounded_and_the_player_survives(server, fault, requests, error, message):
    player = Player(server.url)
    server.faults = [fault] * 20
    with pytest.raises(error, match=message):
        player.show("r1c1")
    assert len(server.requests) == 1 + requests
    server.faults = []
    assert player.show("r1c1") == Player(server.store).show("r1c1")


def test_verify_takes_a_url(server):
    assert verify(server.url, viewers=20) == verify(server.store, viewers=20)
