"""Opens files, failing with the command line's message."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ._error import os_error

StrPath = str | os.PathLike[str]


@contextmanager
def at(path: StrPath) -> Iterator[None]:
    """Names `path` in an error of the system."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise os_error(error.errno, os.fsdecode(path), error.strerror) from None


def open_binary(path: StrPath, mode: str, buffering: int = -1) -> IO[bytes]:
    with at(path):
        return open(path, mode + "b", buffering)
