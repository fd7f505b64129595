"""Download the ballots that an election file names. Nothing else uses the network."""

import gzip
import hashlib
import logging
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from audit.common.errors import AuditError, InputError
from audit.election.inputs import ElectionFiles
from audit.files import limits
from audit.inputs.loading.locate import cached_path

_TIMEOUT_SECONDS = 60


def fetch(files: ElectionFiles) -> Path:
    """Put the ballots in the user's cache, unless they are there. A bad download leaves nothing."""
    download = files.spec.download
    if download is None:
        problem = "it names nothing to download. That takes 'download:', with 'url' and 'sha256'."
        raise InputError(files.document.label, problem)
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    target = cached_path(download)
    try:
        pooch.retrieve(
            download.url,
            known_hash=f"sha256:{download.sha256.lower()}",
            fname=target.name,
            path=target.parent,
            downloader=partial(_download, download.sha256.lower()),
        )
    except OSError as error:  # which every error of the `requests` library is
        raise AuditError(
            f"The download from {download.url} failed ({type(error).__name__}), and nothing was "
            "kept. Try again, or get the file on another computer and give it with --data."
        ) from None
    except ValueError:
        raise InputError(
            files.document.at("download", "sha256"),
            f"the file at {download.url} does not have this SHA-256, and was not kept. Try again; "
            "if it still differs, ask its publisher what has changed.",
        ) from None
    return target


def _download(sha256: str, url: str, path: str, _: object) -> None:
    """Download `url` to `path`, undoing gzip only if the SHA-256 shows that to be needed.

    A server says 'Content-Encoding: gzip' of both, so only the hash can tell.
    """
    import pooch

    encodings = []

    def leave_zipped(response: Any, **_: Any) -> None:
        encodings.append(response.raw.headers.get("Content-Encoding", "").lower())
        if "gzip" in encodings[-1]:
            del response.raw.headers["Content-Encoding"]

    options = {"headers": {"Accept-Encoding": "gzip"}, "hooks": {"response": leave_zipped}}
    pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, **options)(url, path, None)
    if "gzip" in encodings[-1] and hashlib.sha256(Path(path).read_bytes()).hexdigest() != sha256:
        with suppress(gzip.BadGzipFile, EOFError, zlib.error):  # then the hash will not match
            with gzip.open(path) as stream:
                data = stream.read(limits.FILE_BYTES + 1)
            limits.check(url, len(data), limits.FILE_BYTES, "bytes")
            Path(path).write_bytes(data)
