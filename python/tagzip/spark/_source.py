"""The data source: checks the options and gives the schema."""

import json

from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader
from pyspark.sql.types import (
    ArrayType,
    BooleanType,
    DataType,
    DoubleType,
    StringType,
    StructField,
    StructType,
)

from .. import _native
from .._options import dictionary_bytes
from . import _inputs, _storage
from ._reader import FilteringReader, RecordReader

_TYPES: dict[str, DataType] = {
    "text": StringType(),
    "list": ArrayType(StringType()),
    "number": DoubleType(),
    "boolean": BooleanType(),
}


class TagzipDataSource(DataSource):
    """Records from archives. Options: path, select, fields, dictionaries, partitions and pushdown."""

    @classmethod
    def name(cls) -> str:
        return "tagzip"

    def schema(self) -> StructType:
        query = _native.Query.extract(self._required("select"), self._fields())
        return StructType(
            [StructField(name, _TYPES[holds]) for name, holds in zip(query.names, query.types, strict=True)]
        )

    def reader(self, schema: StructType) -> DataSourceReader:
        if schema.simpleString() != self.schema().simpleString():
            raise ValueError("the schema follows from the option 'fields'; cast columns after loading")
        reader = FilteringReader if self._pushes_down() else RecordReader
        return reader(
            paths=[archive for given in self._paths() for archive in _inputs.archives(given)],
            select=self._required("select"),
            fields=self._fields(),
            dictionaries=[dictionary_bytes(_storage.mounted(path)) for path in self._dictionaries()],
            wanted_partitions=self._partitions(),
        )

    def _required(self, option: str) -> str:
        if not self.options.get(option):
            raise ValueError(f"the option '{option}' is required")
        return self.options[option]

    def _json(self, option: str) -> object:
        try:
            return json.loads(self._required(option))
        except json.JSONDecodeError as error:
            raise ValueError(f"the option '{option}' is not JSON: {error}") from None

    def _paths(self) -> list[str]:
        """Spark hands a list that was given to `load` over as JSON."""
        if "paths" not in self.options:
            return [self._required("path")]
        paths = self._json("paths")
        if not (paths and isinstance(paths, list) and all(isinstance(path, str) for path in paths)):
            raise ValueError("the option 'paths' must be a JSON list of paths, with at least one")
        return paths

    def _pushes_down(self) -> bool:
        given = self.options.get("pushdown", "false").lower()
        if given not in ("true", "false"):
            raise ValueError("the option 'pushdown' must be true or false")
        return given == "true"

    def _fields(self) -> list[tuple[str, str]]:
        fields = self._json("fields")
        if not (
            fields and isinstance(fields, dict) and all(isinstance(path, str) for path in fields.values())
        ):
            raise ValueError(
                "the option 'fields' must be a JSON object from name to XPath, with at least one"
            )
        return list(fields.items())

    def _dictionaries(self) -> list[str]:
        given = self.options.get("dictionaries", "")
        if not given.lstrip().startswith("["):
            return [given] if given else []
        paths = self._json("dictionaries")
        if not (isinstance(paths, list) and all(isinstance(path, str) for path in paths)):
            raise ValueError("the option 'dictionaries' must be a path, or a JSON list of paths")
        return paths

    def _partitions(self) -> int | None:
        given = self.options.get("partitions")
        if given is not None and not (given.isdecimal() and int(given) > 0):
            raise ValueError("the option 'partitions' must be a whole number, at least 1")
        return None if given is None else int(given)


def register(spark: SparkSession) -> None:
    """Makes `spark.read.format("tagzip")` available in this session."""
    spark.dataSource.register(TagzipDataSource)
