"""The options that all readers, or all writers, share."""

import os
from collections.abc import Iterable
from typing import Literal

from . import _native
from ._paths import StrPath, open_binary

Level = Literal["fast", "default", "best", "ultra"]
DictionarySource = StrPath | bytes
"""The path of a file made by `tagzip train`, or its bytes."""


def dictionary_bytes(source: DictionarySource) -> bytes:
    if isinstance(source, bytes):
        return source
    with open_binary(os.fspath(source), "r") as file:
        return file.read()


def load_dictionary(source: DictionarySource) -> _native.Dictionary:
    label = None if isinstance(source, bytes) else os.fspath(source)
    return _native.Dictionary(dictionary_bytes(source), label)


def load_dictionaries(sources: Iterable[DictionarySource]) -> list[_native.Dictionary]:
    if isinstance(sources, str | bytes | os.PathLike):
        raise TypeError("dictionaries must be a list, even of one")
    return [load_dictionary(source) for source in sources]


def writing(
    level: Level, dictionary: DictionarySource | None, segment_size: int | None, threads: int
) -> _native.Options:
    loaded = None if dictionary is None else load_dictionary(dictionary)
    return _native.Options(level, loaded, segment_size, threads)
