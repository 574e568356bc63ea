"""Divides archives into runs of segments, and reads each run's records as Arrow batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

import pyarrow
from pyspark.sql.datasource import DataSourceReader, InputPartition

from .. import _native
from .._error import Error
from .._options import load_dictionaries

# By default a partition has about this many original bytes, unless that would leave very few.
_PARTITION_BYTES = 64 << 20
_FEWEST_PARTITIONS = 8
# The library's batches are bounded in bytes, so a fixed number of them is too.
_BATCHES_JOINED = 32


@dataclass
class RecordReader(DataSourceReader):
    """Spark pickles this for the executors, so it holds no open archive."""

    paths: list[str]
    select: str
    fields: list[tuple[str, str]]
    dictionaries: list[bytes]
    wanted_partitions: int | None

    def partitions(self) -> list[InputPartition]:
        archive = self._open()
        wanted = self.wanted_partitions or max(_FEWEST_PARTITIONS, -(-archive.size // _PARTITION_BYTES))
        count = max(1, min(wanted, archive.segments))
        bounds = (archive.segments * index // count for index in range(count + 1))
        return [InputPartition((start, stop, _shape(archive))) for start, stop in pairwise(bounds)]

    def read(self, partition: InputPartition) -> Iterator[Any]:
        start, stop, planned_shape = partition.value
        # Every task opens all the archives: a record may end, and a position may be counted, anywhere.
        archive = self._open()
        if _shape(archive) != planned_shape:
            raise Error(f"{', '.join(self.paths)}: changed since the query was planned; load it again")
        query = _native.Query.extract(self.select, self.fields).in_segments(start, stop)
        schema = pyarrow.schema(
            (name, pyarrow.list_(pyarrow.string()) if given.endswith("[]") else pyarrow.string())
            for name, (given, _) in zip(query.names, self.fields, strict=True)
        )
        batches = iter(archive.matches(query, source=False, text=False).records, [])
        while records := list(chain.from_iterable(islice(batches, _BATCHES_JOINED))):
            yield pyarrow.RecordBatch.from_pylist(records, schema)

    def _open(self) -> _native.Archive:
        # Spark gives a task one core.
        return _native.Archive(self.paths, load_dictionaries(self.dictionaries), threads=1)


def _shape(archive: _native.Archive) -> tuple[int, int, int]:
    return archive.segments, archive.size, archive.compressed_size
