"""Downloads, against a server of our own on loopback."""

import functools
import gzip
import http.server
import os
import socket
import threading
from pathlib import Path

import pytest

import dynaco as da
from dynaco.instances import downloading

from support import dynaco, published, saved


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_missing_instance_names_the_command_that_gets_it(mirror):
    original = saved("site/kroA100.tsp.gz", gzip.compress(published("kroA100.tsp").read_bytes()))
    assert "dynaco download kroA100" in dynaco("info", "kroa100", status=2).stderr
    dynaco("download", "kroA100", "--mirror", mirror)
    assert da.read("kroA100").best_known == 21282
    original.unlink()
    assert da.download("kroA100", mirror=mirror).name == "kroA100.tsp", "a good copy is kept"


def test_the_next_site_is_tried_when_one_fails(mirror, monkeypatch):
    saved("site/first/eil51.tsp", "<html>Moved</html>")
    saved("site/second/eil51.tsp", published("eil51.tsp").read_bytes())
    monkeypatch.setitem(
        downloading._SITES, "tsp", (f"{mirror}/first/{{}}", f"{mirror}/second/{{}}")
    )
    assert da.read(da.download("eil51")).best_known == 426


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace("1 37 52", "1 370 52"), "its cities are not those of eil51"),
        (lambda text: text[: text.index("\n40 ")], "lists 39"),
    ],
)
def test_a_wrong_file_is_not_kept(mirror, damage, cause):
    saved("site/eil51.tsp", damage(published("eil51.tsp").read_text()))
    with pytest.raises(da.InputError, match=cause):
        da.download("eil51", mirror=mirror)
    assert not list(Path(os.environ["DYNACO_CACHE"]).glob("*"))


def test_a_silent_server_times_out(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(da.InputError, match="timed out"),
    ):
        da.download("eil51", mirror=f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=0.1)


def test_names_are_looked_up_under_the_data_folders(monkeypatch):
    monkeypatch.setenv("DYNACO_DATA", f"nowhere{os.pathsep}{published('br17.atsp').parent}")
    assert da.read("BR17").best_known == 39
    with pytest.raises(da.InputError, match="Did you mean 'berlin52'"):
        da.read("berlin25")
