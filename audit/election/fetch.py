"""Download the ballots that an election file names. Nothing else uses the network."""

import logging
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.election.locate import ElectionFiles, cached_path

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
            downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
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
