"""Archives that are not in a local file: at a URL, or behind a file object."""

from __future__ import annotations

import io
import os
import threading
from typing import IO, TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Each read of a URL starts a thread, so it should be worth one.
_DOWNLOAD_BUFFER = 256 << 10


def is_url(name: str) -> bool:
    """A file that happens to have such a name is still a file."""
    return (
        "://" in name
        and _native.is_url(name[:8].encode(errors="replace").decode())
        and not os.path.lexists(name)
    )


def shown(name: str) -> str:
    """A path or URL as messages may show it."""
    return _native.without_secrets(name) if is_url(name) else name


def download(url: str) -> IO[bytes]:
    return io.BufferedReader(_Download(url), _DOWNLOAD_BUFFER)


class _Download(io.RawIOBase):
    def __init__(self, url: str) -> None:
        self._download: _native.Download | None = _native.Download(url)
        self.name = self._download.label

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view:
            data = self._opened().read(len(view))
            view[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._opened().seek(offset, whence)

    def close(self) -> None:
        self._download = None
        super().close()

    def _opened(self) -> _native.Download:
        if self._download is None:
            raise ValueError("I/O operation on closed file")
        return self._download


class FileRanges:
    """A seekable binary file, which the threads of a query take turns to read."""

    def __init__(self, file: IO[bytes]) -> None:
        if isinstance(file, io.TextIOBase) or not (hasattr(file, "read") and hasattr(file, "seek")):
            raise TypeError(f"expected a path, a URL or a seekable binary file, not {type(file).__name__}")
        if hasattr(file, "seekable") and not file.seekable():
            raise ValueError("queries need a file that can seek; tagzip.open reads one that cannot")
        name = getattr(file, "name", None) or getattr(file, "path", None)
        self.label = shown(name) if isinstance(name, str) else f"<{type(file).__name__}>"
        self._file = file
        self._turn = threading.Lock()

    def size(self) -> int:
        with self._turn:
            self._file.seek(0, io.SEEK_END)
            return self._file.tell()

    def read(self, start: int, end: int) -> bytes:
        pieces = []
        with self._turn:
            self._file.seek(start)
            # A raw file may give less than was asked for.
            while start < end and (piece := self._file.read(end - start)):
                pieces.append(piece)
                start += len(piece)
        return b"".join(pieces)
