"""Opens files, failing with the command line's message."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

StrPath = str | os.PathLike[str]


@contextmanager
def at(path: StrPath) -> Iterator[None]:
    """Rewords an error of the system, keeping its class and `errno`."""
    try:
        yield
    except OSError as error:
        reworded = type(error)(f"{os.fsdecode(path)}: {error.strerror} (os error {error.errno})")
        reworded.errno = error.errno
        raise reworded from None


def open_binary(path: StrPath, mode: str) -> IO[bytes]:
    with at(path):
        return open(path, mode + "b")
