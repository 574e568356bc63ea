"""A query's results for libraries that read Arrow."""

from . import _native


class Table:
    """Rows that pyarrow, Polars, DuckDB and pandas take as they are.

    It holds none of them: each reader runs the query anew, and gets the rows in batches.
    """

    __module__ = "tagzip"

    def __init__(self, table: _native.Table) -> None:
        self._table = table

    @property
    def column_names(self) -> list[str]:
        """The names of its columns, in order."""
        return [name for name, _, _ in self._table.columns]

    def __arrow_c_schema__(self) -> object:
        return self._table.schema()

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        # The protocol lets a producer keep to its own schema, and leaves casting to the reader.
        return self._table.stream()

    def __repr__(self) -> str:
        columns = (f"{name}{'[]' if many else ''}: {kind}" for name, kind, many in self._table.columns)
        return f"<tagzip.Table {', '.join(columns)}>"
