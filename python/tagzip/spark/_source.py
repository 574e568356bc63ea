"""The data source: checks the options and gives the schema."""

import json

from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader
from pyspark.sql.types import ArrayType, StringType, StructField, StructType

from .. import _native
from .._options import dictionary_bytes
from . import _storage
from ._reader import RecordReader


class TagzipDataSource(DataSource):
    """Records from archives. Its options are path, select, fields, dictionaries and partitions."""

    @classmethod
    def name(cls) -> str:
        return "tagzip"

    def schema(self) -> StructType:
        fields = self._fields()
        names = _native.Query.extract(self._required("select"), fields).names
        return StructType(
            [
                StructField(name, ArrayType(StringType()) if given.endswith("[]") else StringType())
                for name, (given, _) in zip(names, fields, strict=True)
            ]
        )

    def reader(self, schema: StructType) -> DataSourceReader:
        if schema.simpleString() != self.schema().simpleString():
            raise ValueError("the schema follows from the option 'fields'; cast columns after loading")
        return RecordReader(
            paths=_storage.archives(_storage.mounted(self._required("path"))),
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
