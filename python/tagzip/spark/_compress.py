"""The driver's work in compressing a folder: hands out shares, and joins the parts."""

import os
import shutil
import uuid
from functools import partial

from pyspark.sql import SparkSession

from .. import _options
from .._options import DictionarySource, Level
from .._paths import StrPath, at, open_binary
from . import _shares, _storage
from ._pack import pack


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
    items = [item for item in _shares.listing(folder) if item.path != output]
    shares = _shares.divide(items, partitions or spark.sparkContext.defaultParallelism)

    # Beside the output, where executors can write and from where a rename is atomic.
    scratch = os.path.join(os.path.dirname(output), f".tagzip-{uuid.uuid4().hex}")
    with at(os.path.dirname(output)):
        os.mkdir(scratch)
    try:
        task = partial(pack, folder=scratch, level=level, dictionary=dictionary, segment_size=segment_size)
        parts = spark.sparkContext.parallelize(shares, len(shares)).map(task).collect()
        joined = os.path.join(scratch, "joined")
        _join(parts, joined)
        _check_free(output, overwrite)
        with at(output):
            os.replace(joined, output)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _check_free(output: str, overwrite: bool) -> None:
    if not overwrite and os.path.lexists(output):
        raise FileExistsError(f"{output}: already exists; pass overwrite=True to replace it")


def _join(parts: list[str], path: str) -> None:
    with open_binary(path, "x") as joined:
        for part in parts:
            with open_binary(part, "r") as file:
                shutil.copyfileobj(file, joined)
            os.remove(part)
        joined.flush()
        os.fsync(joined.fileno())
