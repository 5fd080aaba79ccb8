"""Who may ask the map's server, and what it does when it may not write."""

import json
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.viewer import edits
from mapocho.viewer.desk import Options
from mapocho.viewer.launch import new_server

from ..coded_town import copy_town, hashes, link

WIDEN = "set link 11 12 lanes=5"


class Client:
    def __init__(self, address):
        self.address = urlsplit(address)
        self.token = self.address.query.removeprefix("token=")

    def request(self, path, body=None, **headers):
        connection = HTTPConnection(self.address.netloc)
        headers = {"X-Token": self.token} | {n.replace("_", "-"): v for n, v in headers.items()}
        connection.request("POST" if body else "GET", path, body and urlencode(body), headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    def edit(self, command):
        data = self.request("/bank/edit", {"command": command})[1]
        return json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])


@contextmanager
def served(**options):
    server = new_server(Options(Path("B"), **options))
    (thread := threading.Thread(target=server.serve)).start()
    try:
        yield Client(server.address)
    finally:
        server.stop()
        thread.join()


@pytest.fixture
def unchanged():
    with copy_town() as bank:
        before = hashes(bank)
    return lambda: hashes(bank) == before


def test_only_the_page_with_the_token_is_answered(unchanged):
    with served() as client:
        assert client.address.hostname == "127.0.0.1"
        assert client.request("/bank/state")[0] == 200
        assert client.request(f"/?token={client.token}")[0] == 200
        assert client.request("/")[0] == 403
        strangers = {"X_Token": ""}, {"Host": "other.example"}, {"Origin": "http://other.example"}
        for headers in strangers:
            assert client.request("/bank/state", **headers)[0] == 403
            assert client.request("/bank/edit", {"command": WIDEN}, **headers)[0] == 403
        assert client.request(f"/bank/edit?{urlencode({'command': WIDEN})}")[0] == 404
        assert client.request("/page/..%2Fserver.py")[0] == 404
    assert unchanged()


def test_the_page_can_only_edit_the_network(unchanged):
    Path("own.mac").write_text(f"{WIDEN}\n")
    with served() as client:
        for command in ("~<own", "~!touch made", "lanes = 5", "2.12", f"{WIDEN}\n~<own"):
            assert "error" in client.edit(command), command
    assert unchanged() and not Path("made").exists()


def test_a_read_only_map_refuses_an_edit(unchanged):
    with served(read_only=True) as client:
        assert "--read-only" in client.edit(WIDEN)["error"]["cause"]
    assert unchanged()


def test_an_edit_is_refused_while_another_has_the_bank_and_done_afterwards(unchanged, monkeypatch):
    monkeypatch.setattr(edits, "_PATIENCE", 0.2)
    with served() as client:
        with Bank.open(Path("B")):
            assert "try again" in client.edit(WIDEN)["error"]["hint"]
            assert client.request("/bank/network")[0] == 200
        assert unchanged()
        assert client.edit(WIDEN)["command"] == WIDEN
    assert link(api.open("B", quiet=True), 11, 12)["lanes"] == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--background tiles.example", "no address of map tiles"), ("--against nowhere", "nowhere")],
)
def test_a_bad_option_is_refused_at_once(options, cause, unchanged, mapocho):
    ending = mapocho("view", "--bank", "B", *options.split())
    assert ending.status == 1 and cause in ending.err
