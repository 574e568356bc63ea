"""`tagzip.open`, in the manner of `gzip.open`."""

import io
import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import IO, BinaryIO, Literal, TextIO, cast, overload

from . import _native, _options, _remote
from ._options import DictionarySource, Level
from ._paths import StrPath, open_binary
from ._reader import BUFFER, Reader
from ._writer import Writer

_MODES = {action + kind for action in "rwxa" for kind in ("", "b", "t")}


@overload
def open(
    file: StrPath | IO[bytes],
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = ...,
    *,
    level: Level = ...,
    dictionary: DictionarySource | None = ...,
    segment_size: int | None = ...,
    dictionaries: Iterable[DictionarySource] = ...,
    threads: int = ...,
) -> BinaryIO: ...
@overload
def open(
    file: StrPath | IO[bytes],
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    level: Level = ...,
    dictionary: DictionarySource | None = ...,
    segment_size: int | None = ...,
    dictionaries: Iterable[DictionarySource] = ...,
    threads: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> TextIO: ...
def open(
    file: StrPath | IO[bytes],
    mode: str = "rb",
    *,
    level: Level = "default",
    dictionary: DictionarySource | None = None,
    segment_size: int | None = None,
    dictionaries: Iterable[DictionarySource] = (),
    threads: int = 0,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> BinaryIO | TextIO:
    """Opens an archive as a file of its original bytes, which can seek when reading.

    `file` is a path, a URL to read, or a binary file object, which is left open. `mode` is "r", "w", "x" or
    "a", with "t" for text. `level`, `dictionary` and `segment_size` apply to writing, and `dictionaries` to
    reading. An archive is complete only once it is closed.
    """
    if mode not in _MODES:
        raise ValueError(f"invalid mode: {mode!r}")
    action, text = mode[0], mode.endswith("t")
    if text:
        # Wrong arguments must fail before an existing file is truncated.
        io.TextIOWrapper(io.BytesIO(), encoding or "utf-8", errors, newline).close()
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline need a text mode")

    stream: io.BufferedIOBase
    with ExitStack() as on_failure, ExitStack() as while_opening:
        if action == "r":
            loaded = _options.load_dictionaries(dictionaries)
            inner, path = _underlying(file, action, on_failure)
            decoder = _native.Decoder(inner, path, loaded, threads)
            stream = io.BufferedReader(Reader(inner, decoder, owns_file=path is not None), BUFFER)
        else:
            options = _options.writing(level, dictionary, segment_size, threads)
            inner, path = _underlying(file, action, on_failure)
            continues = action == "a" and hasattr(inner, "seekable") and inner.seekable() and inner.tell() > 0
            stream = Writer(inner, _native.Encoder(inner, options, False), owns_file=path is not None)
            if text and not continues:
                while_opening.enter_context(stream.seeming_seekable())
        binary = cast(BinaryIO, stream)
        opened = io.TextIOWrapper(binary, encoding or "utf-8", errors, newline) if text else binary
        on_failure.pop_all()
    return opened


def _underlying(
    file: StrPath | IO[bytes], action: str, on_failure: ExitStack
) -> tuple[IO[bytes], str | None]:
    """The file that holds the archive, and its path if it was opened here."""
    if isinstance(file, str | bytes | os.PathLike):
        path = os.fsdecode(file)
        if _remote.is_url(path):
            if action != "r":
                raise ValueError(f"{_remote.shown(path)}: a URL can only be read")
            return on_failure.enter_context(_remote.download(path)), _remote.shown(path)
        # A forked child would write out its copy of a buffer when it exits.
        buffering = -1 if action == "r" else 0
        return on_failure.enter_context(open_binary(path, action, buffering)), path
    if not hasattr(file, "read" if action == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")
    return file, None
