"""A task's work: packs one share of a collection into a part."""

import os
import stat
import uuid

from .. import _native, _options
from .._error import Error
from .._options import Level
from .._paths import at, open_binary
from .._writer import CHUNK
from ._shares import Item


def pack(
    share: list[Item], *, folder: str, level: Level, dictionary: bytes | None, segment_size: int | None
) -> str:
    """Writes a part in `folder`, and returns its path.

    Each attempt writes under a name of its own, and Spark reports one attempt of each task. So what a failed
    or speculative attempt leaves behind is never joined.
    """
    path = os.path.join(folder, f"{uuid.uuid4().hex}.part")
    # Spark gives a task one core.
    options = _options.writing(level, dictionary, segment_size, threads=1)
    with open_binary(path, "x") as part:
        encoder = _native.Encoder(part, options, collection=True)
        for item in share:
            _add(encoder, item)
        encoder.finish()
        # The driver reads it from another machine.
        part.flush()
        os.fsync(part.fileno())
    return path


def _add(encoder: _native.Encoder, item: Item) -> None:
    with at(item.path):
        status = os.lstat(item.path)
        target = os.fsencode(os.readlink(item.path)) if stat.S_ISLNK(status.st_mode) else None
    encoder.start(
        item.name, stat.S_ISDIR(status.st_mode), target, stat.S_IMODE(status.st_mode), status.st_mtime_ns
    )
    if stat.S_ISREG(status.st_mode):
        with open_binary(item.path, "r") as file:
            while data := file.read(CHUNK):
                encoder.write(data)
            if _version(os.fstat(file.fileno())) != _version(status):
                raise Error(f"{item.path}: changed while it was being read")


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns
