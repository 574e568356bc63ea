"""The raw stream of an archive's original bytes."""

from __future__ import annotations

import io
from typing import IO, TYPE_CHECKING

from . import _native
from ._fork import Home

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Enough to pay for a call into the decoder, and little to decode in vain after a seek.
BUFFER = 256 << 10
# Signals are noticed between calls.
_LARGEST_READ = 4 << 20


class Reader(io.RawIOBase):
    """Meant to sit under an `io.BufferedReader`, which also keeps threads apart."""

    def __init__(self, file: IO[bytes], decoder: _native.Decoder, *, owns_file: bool) -> None:
        self._file = file
        self._decoder = decoder
        self._owns_file = owns_file
        self._position = 0
        self._home = Home()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            data = self._read(min(len(target), _LARGEST_READ))
            target[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        whole = io.BytesIO()
        while data := self._read(_LARGEST_READ):
            whole.write(data)
        return whole.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._home.check()
        self._position = self._decoder.seek(offset, whence)
        return self._position

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        if not self.closed:
            super().close()
            # It holds a whole segment.
            del self._decoder
            if self._owns_file:
                self._file.close()

    def _read(self, size: int) -> bytes:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        self._home.check()
        data = self._decoder.read(size)
        self._position += len(data)
        return data
