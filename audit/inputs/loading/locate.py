"""Find the files of an election, without reading its ballots."""

import glob
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs

from audit.common.errors import InputError
from audit.common.names import join
from audit.election.inputs import ElectionFiles, Input
from audit.election.spec import Download, Spec
from audit.files import limits
from audit.files.archive import is_litter
from audit.files.source import EDITION, read_source
from audit.files.yaml_text import Document, read_yaml
from audit.inputs.loading.election_file import read_spec

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the bundled elections inside the package; a checkout has them beside it.
BUNDLED = (_PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent) / "configs"
_CHANGES_WHO_WINS = re.compile(
    rb"(?m)^(members|withdrawn):\s|\A(?i:(?=.*\bparty\b).*\bwithdrawn\b)"
)


def cached_path(download: Download) -> Path:
    """Where `audit fetch` keeps a download."""
    folder = os.environ.get("AUDIT_CACHE") or platformdirs.user_cache_dir("parliament-audit", False)
    name = re.sub(r"[^\w.-]", "_", download.url.partition("?")[0].rpartition("/")[2]).strip(".")
    return Path(folder) / download.sha256.lower()[:16] / (name or "ballots")


def read_settings(path: Path, data: Path | None = None) -> ElectionFiles:
    """Read the election file at `path`. If `path` is ballots, use the default settings."""
    notices, bundled = [], False
    if not path.exists():
        known = {file.stem: file for file in sorted(BUNDLED.glob("*.yaml"))}
        if path.parent == Path() and (stem := path.name.lower().removesuffix(".yaml")) in known:
            path, bundled = known[stem], True
            notices.append(f"Using the bundled election {path.name}.")
        elif not _is_pattern(str(path)):
            names = join([file.name for file in known.values()])
            problem = (
                f"there is no such file or folder. Check its name, or try the bundled {names}."
            )
            raise InputError(path, problem)
    elif (path / "election.yaml").is_file():
        path /= "election.yaml"
        notices.append(f"Using the election file {path}.")
    if not is_election_file(path):
        document = Document(str(path), {}, {})
        return ElectionFiles(path, data, False, Spec(), document, notices=notices)
    source = read_source(path)
    document = read_yaml(source)
    files = ElectionFiles(path, data, bundled, read_spec(document), document)
    files.inputs.append(Input("election", path.name, path))
    files.notices += notices + source.notices
    return files


def locate(path: Path, data: Path | None = None, edition: int = EDITION) -> ElectionFiles:
    """List all the files of an election, each with its role, without reading the ballots.

    `data` takes the place of its ballots and, if it holds tallies, of its tallies.
    """
    files = read_settings(path, data)
    spec, files.edition = files.spec, edition
    add_side_tables(files)
    if data is not None or not files.inputs:
        given = data or files.path
        if not _add_matches(files, "ballots", Path(), str(given)):
            raise InputError(given, "there are no ballot files there. Check the name.")
        limits.check(path, len(files.inputs), limits.FILES, "files outside a zip")
        _tell_roles(files, "ballots")
        if not files.paths("tallies"):
            add_own_tallies(files)
    else:
        add_own_tallies(files)
        if _add_own_ballots(files):
            _tell_roles(files, "ballots", files.named)
        elif spec.saved_margins and not files.paths("tallies"):
            _add(files, "saved_margins", [spec.saved_margins])
        elif not files.paths("tallies") and not (spec.tallies and files.paths("piles")):
            if spec.data_from:
                problem = f"its data is not on this computer. {spec.data_from}"
                raise InputError(files.given_as, problem)
            problem = f"the ballots are not on this computer. {files.how_to_get_ballots}"
            raise InputError(files.document.at("ballots"), problem)
    limits.check(path, len(files.inputs), limits.FILES, "files outside a zip")
    if edition >= 3:
        _add_configurations(files)
        _refuse_settings_among_ballots(files)
    return files


def add_side_tables(files: ElectionFiles) -> None:
    """Add the candidates table, the manifests and the piles that the election file names."""
    spec = files.spec
    _add(files, "candidates", [spec.candidates] if spec.candidates else [])
    _add(files, "manifest", spec.manifest or [])
    _add(files, "piles", spec.piles or [])


def _add_configurations(files: ElectionFiles) -> None:
    """Add each of RCTab's configurations that lies beside a file of ballots, and names it."""
    paths = files.paths("ballots")
    for folder in dict.fromkeys(path.parent for path in paths):
        names = [path.name.encode(errors="replace") for path in paths if path.parent == folder]
        for path in sorted(set(folder.glob("*.[jJ][sS][oO][nN]")).difference(paths)):
            start = _start_of(path, limits.MEGABYTE)
            if b'"cvrFileSources"' in start and any(name + b'"' in start for name in names):
                files.inputs.append(Input("ballots", path.name, path))


def _refuse_settings_among_ballots(files: ElectionFiles) -> None:
    """Refuse to pass over an election file or a candidates table that changes who can win."""
    for path in () if files.paths("election") else files.paths("ballots"):
        if path not in files.named and _CHANGES_WHO_WINS.search(_start_of(path, 4096)):
            problem = "it gives the members or the withdrawn, but is only among the ballots."
            cure = "Give the election file that this is, or that names it; or move it away."
            raise InputError(path, f"{problem} {cure}")


def _start_of(path: Path, size: int) -> bytes:
    """The first bytes of a file; none if it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(size)
    return b""


def add_own_tallies(files: ElectionFiles) -> None:
    """Add the tallies that the election file names, unless it says that they may be absent."""
    spec, folder = files.spec, files.path.parent
    if spec.tallies and (not spec.data_from or any(_matches(folder, p) for p in spec.tallies)):
        _add(files, "tallies", spec.tallies)
        _tell_roles(files, "tallies", set(files.paths("tallies")) - files.named)


def _tell_roles(files: ElectionFiles, role: str, among: set[Path] | None = None) -> None:
    """Look into the files listed as `role` (or just those `among`), and correct their roles."""
    from audit.inputs.readers.registry import FileKind
    from audit.inputs.readers.roles import role_of

    asked = [i for i in files.inputs if i.role == role and (among is None or i.path in among)]
    held = {item.path: role_of(item.path) for item in asked}
    checks_members = FileKind.TALLIES in held.values() and files.edition > 1
    inputs = []
    for item in files.inputs:
        told, is_named = held.get(item.path), item.path in files.named
        if told in (FileKind.PILES, FileKind.MEMBERS, FileKind.UNUSED) and is_named:
            raise InputError(
                item.path,
                "this has no ballots and no rounds of a count. Piles go under 'piles' in an "
                "election file, beside the 'tallies'. Of the AEC's files, give the distribution "
                "of preferences by division; or, until that is out, a folder that has the first "
                "preferences and the two-candidate figures by vote type.",
            )
        is_spare = (told == FileKind.PILES and files.spec.piles) or (
            told == FileKind.MEMBERS and not checks_members
        )
        if told == FileKind.UNUSED or is_spare:
            files.notices.append(f"{item.path} is not needed, and was not read.")
        elif told == FileKind.MANIFEST and not is_named:
            files.notices.append(
                f"{item.path} holds no ballots, and was not read. To use it as the manifest, name "
                "it under 'manifest' in an election file. `audit init` drafts one."
            )
        elif told in (None, FileKind.MANIFEST):
            inputs.append(item)
        else:
            if role == "ballots" and not is_named:
                files.found.add(item.path)
            inputs.append(replace(item, role=str(told)))
    files.inputs = inputs


def _add_own_ballots(files: ElectionFiles) -> bool:
    spec, folder = files.spec, files.path.parent
    if spec.ballots:
        may_be_absent = spec.download or spec.saved_margins or spec.data_from
        if not may_be_absent or any(_matches(folder, pattern) for pattern in spec.ballots):
            _add(files, "ballots", spec.ballots)
            return True
    if spec.download and (cached := cached_path(spec.download)).is_file():
        item = Input("ballots", cached.name, cached)
        if item.sha256() != spec.download.sha256.lower():
            problem = f"this download has been altered. Run `audit fetch {files.given_as}` again."
            raise InputError(cached, problem)
        files.inputs.append(item)
        return True
    return False


def _add(files: ElectionFiles, key: str, patterns: list[str]) -> None:
    for pattern in patterns:
        if not _add_matches(files, key, files.path.parent, pattern):
            problem = f"there is no file at '{pattern}'. A path starts from this file's own folder."
            raise InputError(files.document.at(key), problem)


def _add_matches(files: ElectionFiles, role: str, folder: Path, pattern: str) -> bool:
    matches = _matches(folder, pattern)
    if matches == [folder / pattern.replace("\\", "/")]:
        files.named.add(matches[0])
    taken = {item.path.resolve() for item in files.inputs}
    root = Path(os.path.commonpath([match.absolute().parent for match in matches] or [folder]))
    files.inputs += [
        Input(role, match.absolute().relative_to(root).as_posix(), match)
        for match in matches
        if match.resolve() not in taken
    ]
    return bool(matches)


def _matches(folder: Path, pattern: str) -> list[Path]:
    """The files that a file name, a folder or a pattern stands for."""
    path = folder / pattern.replace("\\", "/")
    try:
        if path.is_file():
            return [path]
        if path.is_dir():
            folder, pattern = path, "**/*"
    except (OSError, ValueError):
        return []
    # Unlike Path.glob, this takes absolute patterns too.
    names = glob.glob(pattern.replace("\\", "/"), root_dir=folder, recursive=True)  # noqa: PTH207
    found = (folder / name for name in sorted(names) if not is_litter(Path(name).name))
    return [match for match in found if not match.is_dir() and "__MACOSX" not in match.parts]


def _is_pattern(text: str) -> bool:
    """Whether a path has wildcards, which Windows and quotation marks leave unexpanded."""
    return "*" in text or "?" in text


def is_election_file(path: Path) -> bool:
    """Whether the file at `path` holds settings, as opposed to ballots."""
    if not path.is_file():
        return False
    if path.suffix.lower() in (".yaml", ".yml"):
        return True
    # Notepad likes to add .txt
    return bool(re.search(rb"(?m)^(ballots|tallies):\s", _start_of(path, 4096)))
