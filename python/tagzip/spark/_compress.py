"""The driver's work in compressing a folder: hands out shares, and joins the parts."""

import errno
import os
import shutil
import uuid
from functools import partial

from pyspark.sql import SparkSession

from .. import _options
from .._error import os_error
from .._options import DictionarySource, Level
from .._paths import StrPath, at, open_binary
from . import _shares, _storage
from ._access import Access
from ._pack import pack
from ._shares import Item

_SIGNATURE = b"\x89TGZ"


def compress(
    spark: SparkSession,
    folder: StrPath,
    output: StrPath,
    *,
    level: Level = "default",
    dictionary: DictionarySource | None = None,
    segment_size: int | None = None,
    partitions: int | None = None,
    overwrite: bool = False,
) -> None:
    """Compresses the contents of `folder` into one ordinary archive, which appears whole or not at all.

    Up to `partitions` tasks, by default Spark's default parallelism, each pack a run of whole files.
    """
    folder, output = _storage.mounted(folder), _storage.mounted(output)
    if partitions is not None and partitions < 1:
        raise ValueError("partitions must be at least 1")
    # Bad options should fail once and here, not in every attempt of every task.
    _options.writing(level, dictionary, segment_size, threads=1)
    dictionary = None if dictionary is None else _options.dictionary_bytes(dictionary)
    _check_free(output, overwrite)
    # A link is followed, as by a shell's `>`.
    if os.path.islink(output) and os.path.exists(output):
        output = os.path.realpath(output)
    items = _without_output(_shares.listing(folder), output)
    with at(folder):
        access = Access.of_all([Access.of(os.stat(folder)), *(item.access for item in items)])
    shares = _shares.divide(items, partitions or spark.sparkContext.defaultParallelism)

    # Beside the output, where executors can write and from where a rename is atomic.
    scratch = os.path.join(os.path.dirname(output), f".tagzip-{uuid.uuid4().hex}")
    with at(os.path.dirname(output)):
        access.create_folder(scratch)
    try:
        task = partial(pack, folder=scratch, level=level, dictionary=dictionary, segment_size=segment_size)
        parts = spark.sparkContext.parallelize(shares, len(shares)).map(task).collect()
        joined = os.path.join(scratch, "joined")
        _join(parts, joined, access)
        _check_free(output, overwrite)
        with at(output):
            os.replace(joined, output)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _check_free(output: str, overwrite: bool) -> None:
    if not overwrite and os.path.lexists(output):
        raise os_error(errno.EEXIST, output, "already exists; pass overwrite=True to replace it")
    if os.path.isdir(output):
        raise os_error(errno.EISDIR, output)
    if os.path.exists(output) and not os.path.isfile(output):
        raise ValueError(f"{output}: is a socket, FIFO or device; the output must be a file")


def _without_output(items: list[Item], output: str) -> list[Item]:
    """Keeps an archive from swallowing its own earlier version. Any other file there is an input."""
    if not os.path.lexists(output):
        return items
    with at(output):
        existing = _shares.identity(os.lstat(output))
    for item in items:
        if item.identity == existing and item.size > 0:
            with open_binary(item.path, "r") as file:
                if file.read(len(_SIGNATURE)) != _SIGNATURE:
                    raise ValueError(f"{item.path}: input and output are the same file")
    return [item for item in items if item.identity != existing]


def _join(parts: list[str], path: str, access: Access) -> None:
    with at(path):
        descriptor = access.create_file(path)
    with open(descriptor, "wb") as joined:
        for part in parts:
            with open_binary(part, "r") as file:
                shutil.copyfileobj(file, joined)
            os.remove(part)
        joined.flush()
        os.fsync(joined.fileno())
