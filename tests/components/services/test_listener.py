"""A real server under large bodies, a full disk, idle connections and a taken port."""

import http.client
import json
import socket
import sys
from contextlib import ExitStack
from unittest.mock import Mock
from urllib.request import urlopen

import pytest

import app
from components.services.listener import Listener
from tests.support import OURS
from tests.trials.dashboard import serving

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="Windows has no resource limits"),
    pytest.mark.xdist_group("listener"),
]


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    """With 256 open files, and a disk that is full for any file of over 2 MB."""
    limits, home = {"NOFILE": 256, "FSIZE": 2_000_000}, tmp_path_factory.mktemp("home")
    with serving(limits=limits, ENGEL_HOME=home, ENGEL_UPLOAD_MB=50) as (_, address):
        yield address.removeprefix("http://")


def posted(host, body, **headers):
    connection = http.client.HTTPConnection(host, timeout=20)
    connection.request("POST", "/api/upload?name=a.csv", body, OURS | headers)
    response = connection.getresponse()
    return response.status, json.load(response)["error"]


def test_a_body_over_the_limit_is_refused_before_it_is_sent(host):
    status, error = posted(host, b"a,b", **{"Content-Length": "60000000"})
    assert status == 413
    assert "larger than the limit of 50 MB" in error


def test_a_full_temporary_disk_gives_a_sentence_and_cuts_no_answer_off(host):
    status, error = posted(host, b"1,2\n" * 5_000_000)
    assert status == 507
    assert "folder of temporary files" in error
    report = urlopen(f"http://{host}/download/report.html?data.example=uk-1980").read()
    assert len(report) > 2_000_000
    assert report.endswith(b"</html>")


def test_idle_connections_make_room(host):
    name, _, port = host.partition(":")
    with ExitStack() as stack:
        for _ in range(400):
            stack.enter_context(socket.create_connection((name, int(port)), timeout=20))
        assert json.load(urlopen(f"http://{host}/health", timeout=20))["status"] == "ok"


def test_a_taken_port_is_reported(host, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("ENGEL_HOME", str(tmp_path))
    assert app.main(["serve", "--port", host.partition(":")[2], "--no-browser"]) == 2
    assert "If the port is in use" in capsys.readouterr().err


def test_on_windows_the_port_is_bound_exclusively(monkeypatch):
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
    listener = Mock()
    Listener.set_reuse_addr(listener)
    listener.socket.setsockopt.assert_called_once_with(socket.SOL_SOCKET, -5, 1)


def test_only_an_upload_may_have_a_large_body(client):
    refused = client.post("/_dash-update-component", json={"output": "x" * 5_000_000})
    assert refused.status_code == 413
