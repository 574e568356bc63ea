"""The data source: checks the options and gives the schema."""

import json
from functools import cached_property

from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader
from pyspark.sql.types import (
    ArrayType,
    BooleanType,
    DataType,
    DoubleType,
    LongType,
    StringType,
    StructField,
    StructType,
)

from .. import _native
from .._options import dictionary_bytes, load_dictionaries
from . import _inputs, _planning, _storage
from ._reader import FilteringReader, RecordReader

_TYPES: dict[str, DataType] = {
    "text": StringType(),
    "json": StringType(),
    "integer": LongType(),
    "number": DoubleType(),
    "boolean": BooleanType(),
}


class TagzipDataSource(DataSource):
    """Records from archives. Options: path, select, fields, variables, dictionaries, partitions, pushdown."""

    @classmethod
    def name(cls) -> str:
        return "tagzip"

    def schema(self) -> StructType:
        return StructType(
            [
                StructField(name, ArrayType(_TYPES[holds]) if many else _TYPES[holds])
                for name, holds, many in self._columns
            ]
        )

    def reader(self, schema: StructType) -> DataSourceReader:
        if schema.simpleString() != self.schema().simpleString():
            raise ValueError("the schema follows from the option 'fields'; cast columns after loading")
        reader = FilteringReader if self._pushes_down() else RecordReader
        return reader(
            paths=self._archives(),
            select=self._required("select"),
            fields=self._fields(),
            variables=self._variables(),
            columns=self._columns,
            dictionaries=self._dictionary_bytes(),
            wanted_partitions=self._partitions(),
        )

    @cached_property
    def _columns(self) -> list[_planning.Column]:
        """Spark pickles the source after asking for its schema, so they are found only once."""
        query = _native.Query.extract(self._required("select"), self._fields(), self._variables())
        dictionaries = load_dictionaries(self._dictionary_bytes())
        return _planning.columns(
            self._archives(), query, lambda paths: _native.Archive(paths, dictionaries, threads=0)
        )

    def _archives(self) -> list[str]:
        return [archive for given in self._paths() for archive in _inputs.archives(given)]

    def _dictionary_bytes(self) -> list[bytes]:
        return [dictionary_bytes(_storage.mounted(path)) for path in self._dictionaries()]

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
        if "fields" not in self.options:
            return []
        fields = self._json("fields")
        if not (
            fields and isinstance(fields, dict) and all(isinstance(path, str) for path in fields.values())
        ):
            raise ValueError(
                "the option 'fields' must be a JSON object from name to XPath, with at least one"
            )
        return list(fields.items())

    def _variables(self) -> dict[str, str]:
        variables = self._json("variables") if "variables" in self.options else {}
        if not (isinstance(variables, dict) and all(isinstance(text, str) for text in variables.values())):
            raise ValueError("the option 'variables' must be a JSON object from name to text")
        return variables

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
