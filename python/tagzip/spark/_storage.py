"""Paths that mean the same on the driver and on every executor."""

import os
import re
from urllib.parse import unquote

from .._paths import StrPath, at


def mounted(path: StrPath) -> str:
    """`path` made absolute, since executors work in other folders. It may be a `file:` URL."""
    text = os.fspath(path)
    if local := re.fullmatch(r"file:(?://(?:localhost)?(?=/))?(/(?!/).*)", text):
        return unquote(local[1])
    if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:/", text):
        raise ValueError(f"{text}: tagzip needs a path in a file system that every executor has mounted")
    return os.path.abspath(text)


def archives(path: str) -> list[str]:
    """The archive at `path`, or those directly in that folder, in byte order of their names."""
    if not os.path.isdir(path):
        return [path]
    with at(path):
        # Spark's own sources leave out such names too: they mark work in progress.
        names = [name for name in os.listdir(path) if name.endswith(".tagz") and name[0] not in "._"]
    if not names:
        raise FileNotFoundError(f"{path}: no .tagz archive is in this folder")
    return [os.path.join(path, name) for name in sorted(names, key=os.fsencode)]
