"""Paths that mean the same on the driver and on every executor."""

import os
import re
from urllib.parse import unquote

from .._paths import StrPath
from .._remote import shown


def mounted(path: StrPath) -> str:
    """`path` made absolute, since executors work in other folders. It may be a `file:` URL."""
    text = os.fspath(path)
    if local := re.fullmatch(r"file:(?://(?:localhost)?(?=/))?(/(?!/).*)", text):
        return unquote(local[1])
    if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:/", text):
        raise ValueError(
            f"{shown(text)}: tagzip needs a path in a file system that every executor has mounted"
        )
    return os.path.abspath(text)
