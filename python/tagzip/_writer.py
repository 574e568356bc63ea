"""The file object that writes an archive."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING

from . import _native
from ._fork import Home

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Small writes are gathered, and large ones cut, to this size.
CHUNK = 1 << 20


class Writer(io.BufferedIOBase):
    """Unlike `io.BufferedWriter` it does not retry on closing, which would hide the first error."""

    def __init__(self, file: IO[bytes], encoder: _native.Encoder, *, owns_file: bool) -> None:
        self._file = file
        self._encoder: _native.Encoder | None = encoder
        self._owns_file = owns_file
        self._pending = bytearray()
        self._position = 0
        self._lock = threading.RLock()
        self._home = Home()
        self._seems_seekable = False

    @contextmanager
    def seeming_seekable(self) -> Iterator[None]:
        """A new `io.TextIOWrapper` writes the byte order mark of UTF-16 or UTF-32 only if it could seek."""
        self._seems_seekable = True
        try:
            yield
        finally:
            self._seems_seekable = False

    def seekable(self) -> bool:
        return self._seems_seekable

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        self._home.check()
        with self._lock, memoryview(data) as view:
            # An error leaves no encoder, so an archive that lost bytes is never finished as if whole.
            encoder, self._encoder = self._encoder, None
            if encoder is None:
                raise ValueError("write to a file that is closed, or that failed earlier")
            flat = view.cast("B") if view.c_contiguous and view.nbytes else view.tobytes()
            for start in range(0, len(flat), CHUNK):
                self._pending += flat[start : start + CHUNK]
                if len(self._pending) >= CHUNK:
                    self._hand_over(encoder)
            self._encoder = encoder
            self._position += len(flat)
            return len(flat)

    def flush(self) -> None:
        self._home.check()
        super().flush()

    def __del__(self) -> None:
        # A child that merely inherited the writer leaves the archive to its parent.
        if self._home.is_here():
            super().__del__()

    def close(self) -> None:
        self._home.check()
        with self._lock:
            encoder, self._encoder = self._encoder, None
            try:
                if encoder is not None:
                    self._hand_over(encoder)
                    encoder.finish()
            finally:
                super().close()
                if self._owns_file:
                    self._file.close()

    def _hand_over(self, encoder: _native.Encoder) -> None:
        encoder.write(bytes(self._pending))
        self._pending.clear()
