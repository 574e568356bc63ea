"""Finds a query's columns, and divides the segments that it needs among tasks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby, pairwise

from .. import _native

# By default a partition has about this many original bytes, unless that would leave very few.
_PARTITION_BYTES = 64 << 20
_FEWEST_PARTITIONS = 8
# Opening an archive on a server is mostly waiting.
_OPENED_AT_ONCE = 16

Shape = tuple[int, int, int]
Column = tuple[str, str, bool]
"""A name, a type, and whether it is a list."""


@dataclass(frozen=True)
class Document:
    """Archives that must be opened together, and what the driver saw of them."""

    paths: tuple[str, ...]
    shape: Shape


@dataclass(frozen=True)
class Assignment:
    """What one task reads of one document: runs of segments, each with its start and stop."""

    document: Document
    runs: list[tuple[int, int]]


def shape(archive: _native.Archive) -> Shape:
    return archive.segments, archive.size, archive.compressed_size


def columns(
    paths: Sequence[str], query: _native.Query, open_archive: Callable[[Sequence[str]], _native.Archive]
) -> list[Column]:
    """The columns of the whole result, which every task must share."""

    def of(together: Sequence[str]) -> list[Column]:
        return _native.Table(open_archive(together), query, None).columns

    if query.names and query.is_confined_to_files:
        # Named fields nearly always agree, and then the archives need never all be open at once.
        with ThreadPoolExecutor(_OPENED_AT_ONCE) as pool:
            first, *others = pool.map(of, [[path] for path in paths])
        if all(other == first for other in others):
            return first
    return of(paths)


def partitions(
    paths: Sequence[str],
    query: _native.Query,
    open_archive: Callable[[Sequence[str]], _native.Archive],
    wanted: int | None,
) -> list[list[Assignment]]:
    """At least one partition. Segments that the catalogue rules out are in none."""

    def survey(together: tuple[str, ...]) -> list[tuple[Document, int]]:
        archive = open_archive(together)
        document = Document(together, shape(archive))
        return [(document, segment) for segment in archive.segments_for(query)]

    # Otherwise a position may be counted, or a value looked up, in any of the archives.
    groups = [(path,) for path in paths] if query.is_confined_to_files else [tuple(paths)]
    with ThreadPoolExecutor(_OPENED_AT_ONCE) as pool:
        needed = [segment for segments in pool.map(survey, groups) for segment in segments]
    size = sum(document.shape[1] // document.shape[0] for document, _ in needed)
    count = max(1, min(wanted or max(_FEWEST_PARTITIONS, -(-size // _PARTITION_BYTES)), len(needed)))
    bounds = (len(needed) * index // count for index in range(count + 1))
    return [_assignments(needed[start:stop]) for start, stop in pairwise(bounds)]


def _assignments(segments: Sequence[tuple[Document, int]]) -> list[Assignment]:
    assignments = []
    for document, members in groupby(segments, key=lambda pair: pair[0]):
        runs: list[tuple[int, int]] = []
        for _, segment in members:
            if runs and runs[-1][1] == segment:
                runs[-1] = (runs[-1][0], segment + 1)
            else:
                runs.append((segment, segment + 1))
        assignments.append(Assignment(document, runs))
    return assignments
