"""Turns the paths, URLs, folders and globs that were given into a list of archives."""

import glob
import os
import re
from fnmatch import fnmatchcase

from .. import _native
from .._paths import at
from .._remote import is_url, shown
from ._storage import mounted

_WILDCARD = re.compile(r"[*?\[{]")
_CHOICE = re.compile(r"\{([^{}]*)\}")


def archives(given: str) -> list[str]:
    """The archives that `given` stands for, in byte order of their names."""
    if not is_url(given):
        return _on_disk(mounted(given))
    if given[0] in "sS":
        return _in_s3(given)
    # A web server cannot be listed, and a `?` starts the query string.
    return [given]


def _on_disk(path: str) -> list[str]:
    if os.path.isdir(path):
        with at(path):
            names = sorted(filter(_is_archive, os.listdir(path)), key=os.fsencode)
        if not names:
            raise FileNotFoundError(f"{path}: no .tagz archive is in this folder")
        return [os.path.join(path, name) for name in names]
    if os.path.lexists(path) or not _WILDCARD.search(path):
        return [path]
    matches = {match for pattern in _choices(path) for match in glob.glob(pattern)}
    found = {match for match in matches if not os.path.isdir(match) and _is_visible(os.path.basename(match))}
    for folder in filter(os.path.isdir, matches):
        with at(folder):
            found.update(os.path.join(folder, name) for name in os.listdir(folder) if _is_archive(name))
    if not found:
        raise FileNotFoundError(f"{path}: no archive matches")
    return sorted(found, key=os.fsencode)


def _in_s3(url: str) -> list[str]:
    wildcard = _WILDCARD.search(url)
    if not wildcard and url.endswith(".tagz"):
        return [url]
    if wildcard and url.count("/", 0, wildcard.start()) < 3:
        raise ValueError(f"{shown(url)}: a bucket's name cannot have a wildcard")
    try:
        listed = _native.list_objects(url[: wildcard.start()] if wildcard else url.rstrip("/") + "/")
    except PermissionError:
        # One may be allowed to read an object, but not to list its bucket.
        if wildcard or url.endswith("/"):
            raise
        return [url]
    if wildcard and url in listed:
        return [url]
    patterns = [pattern.rstrip("/").split("/") for pattern in _choices(url)]
    found = [name for name in listed if any(_selects(pattern, name.split("/")) for pattern in patterns)]
    if not found and (wildcard or url.endswith("/")):
        raise FileNotFoundError(f"{shown(url)}: no archive matches")
    return sorted(found, key=str.encode) or [url]


def _selects(pattern: list[str], parts: list[str]) -> bool:
    """Whether the pattern matches an object, or the folder that an archive is directly in."""
    if not all(map(fnmatchcase, parts, pattern)):
        return False
    if len(parts) == len(pattern):
        return _is_visible(parts[-1])
    return len(parts) == len(pattern) + 1 and _is_archive(parts[-1])


def _choices(pattern: str) -> list[str]:
    """`a{1,2}` gives `a1` and `a2`, as in Spark's own sources."""
    choice = _CHOICE.search(pattern)
    if not choice:
        return [pattern]
    before, after = pattern[: choice.start()], pattern[choice.end() :]
    return [whole for option in choice[1].split(",") for whole in _choices(before + option + after)]


def _is_visible(name: str) -> bool:
    """Spark's own sources leave out the other names too: they mark work in progress."""
    return bool(name) and name[0] not in "._"


def _is_archive(name: str) -> bool:
    return _is_visible(name) and name.endswith(".tagz")
