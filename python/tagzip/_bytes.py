"""Archives in memory."""

import io
from collections.abc import Iterable

from ._open import open
from ._options import DictionarySource, Level


def compress(
    data: bytes | bytearray | memoryview,
    *,
    level: Level = "default",
    dictionary: DictionarySource | None = None,
    segment_size: int | None = None,
    threads: int = 0,
) -> bytes:
    """An archive of `data`: the same bytes that `tagzip compress` makes of standard input."""
    archive = io.BytesIO()
    with open(
        archive, "wb", level=level, dictionary=dictionary, segment_size=segment_size, threads=threads
    ) as file:
        file.write(data)
    return archive.getvalue()


def decompress(
    data: bytes | bytearray | memoryview, *, dictionaries: Iterable[DictionarySource] = (), threads: int = 0
) -> bytes:
    """The original bytes of an archive; of a collection, its files one after another."""
    with open(io.BytesIO(data), dictionaries=dictionaries, threads=threads) as file:
        return file.read()
