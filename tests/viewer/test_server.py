import json
import shutil
import signal
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from tiny import cli, start

from navstream import view


def get(url, path, **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")


def test_the_command_listens_on_loopback_until_it_is_interrupted(released):
    with start("view", released, "--no-open", "--json") as process:
        try:
            answer = json.loads(process.stdout.readline())
            sockets = psutil.Process(process.pid).net_connections()
            assert [tuple(each.laddr) for each in sockets] == [("127.0.0.1", urlsplit(answer["url"]).port)]
            assert answer["items"] == sorted(path.name for path in released.iterdir())
            assert get(answer["url"], "/")[1].count("<li><a") == len(answer["items"])
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0 and process.stderr.read() == ""


def test_it_serves_no_file_and_no_other_host_name(released, tmp_path):
    shutil.copytree(released / "grid-direct", tmp_path / "out" / "grid")
    (tmp_path / "private.txt").write_text("private")
    with view(tmp_path / "out") as viewer:
        for path in (
            "/../private.txt",
            "/grid/..%2f..%2fprivate.txt",
            "/.viewer/..%2fserver.py",
            "/grid/rates.csv",
        ):
            assert get(viewer.url, path)[0] == 404, path
        assert get(viewer.url, "/grid/pictures?name=../../private.txt")[0] == 404
        hosts = {"localhost:8000": 200, "navstream.example": 403, "localhost.example": 403, "": 403}
        assert {host: get(viewer.url, "/grid/layout", Host=host)[0] for host in hosts} == hosts


def test_a_damaged_store_is_listed_with_its_problem(released, tmp_path):
    for name in "good", "bad":
        shutil.copytree(released / "grid-direct", tmp_path / name)
    (tmp_path / "bad" / "manifest.json").write_text("{")
    with view(tmp_path) as viewer:
        assert viewer.items == ("good",)
        assert "manifest.json is damaged" in get(viewer.url, "/")[1]


@pytest.mark.parametrize(
    ("path", "message"),
    [("nowhere", "no such folder"), ("README.md", "not a folder"), (".", "there is no store in it; try")],
)
def test_a_path_without_a_store_is_refused(released, capsys, path, message):
    assert message in cli(capsys, "view", released.parent / path, status=2)["error"]


def test_a_port_in_use_is_refused(released, capsys):
    with view(released / "grid-direct") as viewer:
        port = urlsplit(viewer.url).port
        answer = cli(capsys, "view", released / "grid-direct", "--port", port, status=2)
    assert f"cannot listen on port {port}" in answer["error"]
