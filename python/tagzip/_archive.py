"""Queries on an archive."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

from . import _fork, _native
from ._options import DictionarySource, load_dictionaries
from ._paths import StrPath
from ._remote import FileRanges
from ._table import Table

Variables = Mapping[str, str] | None


class Archive:
    """An archive opened for queries, which may be run from several threads at once.

    `path` is a path, a URL, or a seekable binary file, which is left open. `dtd` is the path of a DTD
    whose entities are to be decoded, with those of the files that it includes from its own folder or below.

    A query is checked when it is given, and starts when its first result is asked for. Results come in
    document order, and dropping an iterator stops its work. `variables` gives the text that each
    `$name` stands for.
    """

    __module__ = "tagzip"

    def __init__(
        self,
        path: StrPath | IO[bytes],
        *,
        dictionaries: Iterable[DictionarySource] = (),
        threads: int = 0,
        dtd: StrPath | None = None,
    ) -> None:
        location = os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else FileRanges(path)
        archive = _native.Archive([location], load_dictionaries(dictionaries), threads)
        self._archive: _native.Archive | None = archive if dtd is None else archive.with_dtd(os.fsdecode(dtd))

    def __enter__(self) -> Archive:
        self._opened()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Refuses further queries. The file is released when those already given have ended."""
        self._archive = None

    @property
    def files(self) -> list[str]:
        """The names of its files, in order, without folders and links. A nameless stream's is empty."""
        return [os.fsdecode(name) for name in self._opened().files()]

    def extract(self, xpath: str, *, text: bool = False, variables: Variables = None) -> Iterator[str]:
        """Each element's source as written, or with `text` its text. An attribute gives its text."""
        return _strings(self._opened(), _query(xpath, [], variables), text)

    def evaluate(self, xpath: str, *, variables: Variables = None) -> bool | int | float | str:
        """The value of an XPath that is not a set of nodes, such as `count(//plant)`."""
        return self._opened().value(_query(xpath, [], variables))

    def explain(self, xpath: str, *, variables: Variables = None) -> str:
        """How `xpath` would be answered, in plain words."""
        return _query(xpath, [], variables).explain()

    def search(
        self,
        pattern: str,
        *,
        within: str | None = None,
        show: str | None = None,
        ignore_case: bool = False,
        ignore_accents: bool = False,
        regex: bool = False,
        fixed: bool = False,
        text: bool = False,
        variables: Variables = None,
    ) -> Iterator[str]:
        """The nodes whose text holds the words of `pattern`, each as `extract` gives it.

        They are those that `within` selects, or else the innermost that hold a match. `show` gives
        instead the nearest enclosing element that it selects.
        """
        if regex and fixed:
            raise ValueError("a pattern cannot be both a regular expression and a fixed string")
        flags = {"regex": regex, "fixed": fixed, "ignore_case": ignore_case, "ignore_accents": ignore_accents}
        query = _native.Query.search(pattern, within, show, flags, dict(variables or {}))
        return _strings(self._opened(), query, text)

    def count(self, xpath: str, *, variables: Variables = None) -> int:
        """The number of nodes that `xpath` selects."""
        return self._opened().count(_query(xpath, [], variables))

    def records(
        self, xpath: str, fields: Mapping[str, str], *, variables: Variables = None
    ) -> Iterator[dict[str, Any]]:
        """A dict for each node that `xpath` selects. `fields` maps names to paths relative to the node.

        A value is the first match's text or None. A name ending in `[]` loses that ending, and its value
        is a list of every match's text. A JSON value keeps its type.
        """
        pairs = _pairs(fields)
        return _records(self._opened(), _query(xpath, pairs, variables))

    def table(
        self, xpath: str, fields: Mapping[str, str] | None = None, *, variables: Variables = None
    ) -> Table:
        """The rows of `records` as an Arrow stream, which can be read any number of times.

        Without `fields`, each attribute and leaf below a record is a column. Finding those, or the types
        of JSON values, reads the whole result before this returns.
        """
        query = _query(xpath, [] if fields is None else _pairs(fields), variables)
        return Table(_native.Table(self._opened(), query, None))

    def _opened(self) -> _native.Archive:
        if self._archive is None:
            raise ValueError("the archive is closed")
        return self._archive


def _pairs(fields: Mapping[str, str]) -> list[tuple[str, str]]:
    if not isinstance(fields, Mapping):
        raise TypeError("fields must be a mapping from name to XPath")
    if not fields:
        raise ValueError("a record needs at least one field")
    return list(fields.items())


def _query(xpath: str, fields: list[tuple[str, str]], variables: Variables) -> _native.Query:
    return _native.Query.extract(xpath, fields, dict(variables or {}))


def _strings(archive: _native.Archive, query: _native.Query, text: bool) -> Iterator[str]:
    matches = archive.matches(query, source=not text, text=text)
    yield from _fork.each(matches.strings)


def _records(archive: _native.Archive, query: _native.Query) -> Iterator[dict[str, Any]]:
    matches = archive.matches(query, source=False, text=False)
    yield from _fork.each(matches.records)
