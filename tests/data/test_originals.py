import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from yearclass import InputError
from yearclass.data import originals

CONTENT = b"year,value\n2000,1\n"
SOURCE = originals.Source("owner/repo", "abc123", "data/x.csv", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture(autouse=True)
def one_source(monkeypatch):
    monkeypatch.setattr(originals, "sources", lambda: {SOURCE.name: SOURCE})


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The address of a server on loopback, and the file that it serves."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served = tmp_path / "served/owner/repo/abc123/data/x.csv"
    served.parent.mkdir(parents=True)
    served.write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{http.server_port}", served
        http.shutdown()


def test_a_download_is_checked_cached_and_mended(server, tmp_path):
    host, served = server
    cached = originals.download(tmp_path / "cache", host) / SOURCE.name
    assert cached.read_bytes() == CONTENT
    cached.write_bytes(b"damaged")
    originals.download(tmp_path / "cache", host)
    served.unlink()
    originals.download(tmp_path / "cache", host)
    assert cached.read_bytes() == CONTENT


def test_an_altered_or_absent_download_is_named_and_not_kept(server, tmp_path):
    host, served = server
    served.write_bytes(b"other")
    with pytest.raises(InputError, match=r"owner/repo/data/x.csv \(it is altered\)"):
        originals.download(tmp_path / "cache", host)
    served.unlink()
    with pytest.raises(InputError, match=r"Could not download owner/repo/data/x.csv"):
        originals.download(tmp_path / "cache", host)
    assert not (tmp_path / "cache" / SOURCE.name).exists()


def test_a_missing_or_altered_file_in_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"owner/repo/data/x.csv is missing"):
        originals.check(tmp_path)
    (tmp_path / SOURCE.name).parent.mkdir(parents=True)
    (tmp_path / SOURCE.name).write_bytes(CONTENT + b"\n")
    with pytest.raises(InputError, match=r"owner/repo/data/x.csv is altered"):
        originals.check(tmp_path)
