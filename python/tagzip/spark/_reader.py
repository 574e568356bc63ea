"""Reads each partition's records as Arrow batches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow
from pyspark.sql.datasource import DataSourceReader, InputPartition

from .. import _native
from .._error import Error
from .._options import load_dictionaries
from .._remote import shown
from .._table import Table
from . import _filters, _planning


@dataclass
class RecordReader(DataSourceReader):
    """Spark pickles this for the executors, so it holds no open archive."""

    paths: list[str] = field(repr=False)
    select: str
    fields: list[tuple[str, str]]
    variables: dict[str, str]
    columns: list[_planning.Column]
    dictionaries: list[bytes]
    wanted_partitions: int | None

    def partitions(self) -> list[InputPartition]:
        planned = _planning.partitions(self.paths, self._query(), self._open, self.wanted_partitions)
        return [InputPartition(assignments) for assignments in planned]

    def read(self, partition: InputPartition) -> Iterator[Any]:
        query = self._query()
        for assignment in partition.value:
            document = assignment.document
            archive = self._open(document.paths)
            if _planning.shape(archive) != document.shape:
                names = ", ".join(map(shown, document.paths))
                raise Error(f"{names}: changed since the query was planned; load it again")
            for start, stop in assignment.runs:
                table = _native.Table(archive, query.in_segments(start, stop), self.columns)
                yield from pyarrow.RecordBatchReader.from_stream(Table(table))

    def _query(self) -> _native.Query:
        return _native.Query.extract(self.select, self.fields, self.variables)

    def _open(self, paths: Sequence[str]) -> _native.Archive:
        # Spark gives a task one core.
        return _native.Archive(paths, load_dictionaries(self.dictionaries), threads=1)


class FilteringReader(RecordReader):
    """A class of its own, as Spark refuses a reader with `pushFilters` unless a setting is on."""

    def pushFilters(self, filters: list[Any]) -> Iterable[Any]:
        # Spark compares a column of JSON text with its quotes, and XPath without.
        of_json = {name for name, holds, _ in self.columns if holds == "json"}
        fields = {name: path for name, path in self.fields if name not in of_json}
        for condition in filters:
            if predicate := _filters.predicate(condition, fields):
                narrower = f"({self.select})[{predicate}]"
                try:
                    _native.Query.extract(narrower, self.fields, self.variables)
                except ValueError:
                    # It passes a limit of the parser's, and Spark can do without it.
                    continue
                self.select = narrower
        # A predicate may let more through than its filter, so Spark must still apply them all.
        return filters
