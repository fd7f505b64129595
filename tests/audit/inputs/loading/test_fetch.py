"""`audit fetch`, against a server on loopback."""

import gzip
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.support import write

BALLOTS = b"A,B\nX,Y\n-+-+-\n(A) : 30\n(B) : 10\n"
ZIPPED = gzip.compress(BALLOTS, mtime=0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(404 if "absent" in self.path else 200)
        body = ZIPPED if "encoded" in self.path else BALLOTS
        if body is ZIPPED:
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:9] if "cut" in self.path else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def election(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def make(path, content=BALLOTS):
        url = f"http://127.0.0.1:{server.server_port}/{path}"
        sha256 = hashlib.sha256(content).hexdigest()
        return write("e.yaml", f"download:\n  url: {url}\n  sha256: {sha256}\n")

    yield make
    server.shutdown()
    server.server_close()


def cached():
    return [path for path in Path(".cache").rglob("*") if path.is_file()]


def test_fetched_ballots_are_used_without_the_network(audit, election, monkeypatch):
    path = election("North.txt")
    assert "Run `audit fetch e.yaml`" in audit.error("margins", path)
    audit.text("fetch", path)
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("used the network"))
    assert audit.seat("margins", path)["margin"] == 10  # by hand: (30 - 10) / 2
    cached()[0].write_bytes(BALLOTS.replace(b"30", b"90"))
    assert "has been altered" in audit.error("margins", path)


@pytest.mark.parametrize(
    ("path", "content", "message"),
    [
        ("North.txt", b"other", "line 3: the file at"),
        ("encoded/North.txt", b"other", "does not have this SHA-256"),
        ("encoded/cut/North.txt.gz", ZIPPED, "nothing was kept"),
        ("cut/North.txt", BALLOTS, "nothing was kept"),
        ("absent/North.txt", BALLOTS, "nothing was kept"),
    ],
)
def test_a_bad_download_leaves_nothing(audit, election, path, content, message):
    assert message in audit.error("fetch", election(path, content))
    assert cached() == []


@pytest.mark.parametrize(("name", "content"), [("N.txt.gz", ZIPPED), ("N.txt", BALLOTS)])
def test_the_hash_tells_a_zipped_file_from_one_zipped_for_the_journey(
    audit, election, name, content
):
    path = election(f"encoded/{name}", content)
    audit.text("fetch", path)
    assert cached()[0].read_bytes() == content
    assert audit.seat("count", path)["winner"] == "A"
