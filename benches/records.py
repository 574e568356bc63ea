"""Compares `tagzip.Archive.table` and `records` with lxml's `iterparse` on the gzipped file.

    python benches/records.py pubmed.xml //PubmedArticle id=MedlineCitation/PMID \\
        title=MedlineCitation/Article/ArticleTitle \\
        'abstracts[]=MedlineCitation/Article/Abstract/AbstractText' \\
        'authors[]=MedlineCitation/Article/AuthorList/Author/LastName'

It exits with 1 if the records differ, or if `table` is less than --at-least times as fast.
"""

import argparse
import gzip
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow
from lxml import etree

import tagzip

Record = dict[str, Any]


def with_tagzip(archive: Path, select: str, fields: dict[str, str], threads: int) -> Iterator[Record]:
    with tagzip.Archive(archive, threads=threads) as opened:
        yield from opened.records(select, fields)


def timed_table(
    archive: Path, select: str, fields: dict[str, str], threads: int
) -> tuple[float, list[Record]]:
    """The time from opening the archive to having a pyarrow table."""
    start = time.perf_counter()
    with tagzip.Archive(archive, threads=threads) as opened:
        table = pyarrow.table(opened.table(select, fields))
    return time.perf_counter() - start, table.to_pylist()


def with_lxml(gzipped: Path, select: str, fields: dict[str, str]) -> Iterator[Record]:
    """The usual loop, written with care: a tag filter, compiled paths, and records freed as they pass."""
    paths = [
        (name.removesuffix("[]"), name.endswith("[]"), etree.XPath(path, smart_strings=False))
        for name, path in fields.items()
    ]
    with gzip.open(gzipped) as file:
        for _, element in etree.iterparse(file, tag=select.removeprefix("//"), huge_tree=True):
            record: Record = {}
            for name, many, path in paths:
                nodes: Any = path(element)
                record[name] = [text(node) for node in nodes] if many else text(nodes[0]) if nodes else None
            yield record
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def text(node: Any) -> str:
    if isinstance(node, str):
        return node
    return "".join(node.itertext()) if len(node) else node.text or ""


def timed(read: Callable[[], Iterator[Record]]) -> tuple[float, list[Record]]:
    start = time.perf_counter()
    records = list(read())
    return time.perf_counter() - start, records


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path, help="an XML file, not compressed")
    parser.add_argument("select", help="the records, as //NAME; they must not nest")
    parser.add_argument("fields", nargs="+", metavar="NAME=XPATH", help="NAME[] is a list")
    parser.add_argument("--runs", type=int, default=3, help="the best of this many counts (default: 3)")
    parser.add_argument("--threads", type=int, default=0, help="for tagzip's reading (default: all cores)")
    parser.add_argument("--at-least", type=float, default=20, help="the ratio to reach (default: 20)")
    args = parser.parse_args()
    if not re.fullmatch(r"//[\w.-]+", args.select):
        parser.error("iterparse selects by tag, so the records must be given as //NAME")
    if not all("=" in field for field in args.fields):
        parser.error("a field is NAME=XPATH")
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    return args


def main() -> int:
    args = arguments()
    fields = dict(field.split("=", 1) for field in args.fields)
    lxml_times, tagzip_times, table_times = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        gzipped, archive = Path(folder, "input.gz"), Path(folder, "input.tagz")
        with args.file.open("rb") as source, gzip.open(gzipped, "wb", compresslevel=6) as packed:
            shutil.copyfileobj(source, packed)
        with args.file.open("rb") as source, tagzip.open(archive, "wb") as output:
            shutil.copyfileobj(source, output)
        for _ in range(args.runs):
            seconds, expected = timed(lambda: with_lxml(gzipped, args.select, fields))
            lxml_times.append(seconds)
            seconds, found = timed(lambda: with_tagzip(archive, args.select, fields, args.threads))
            tagzip_times.append(seconds)
            seconds, rows = timed_table(archive, args.select, fields, args.threads)
            table_times.append(seconds)
            if not found or found != expected or rows != expected:
                print(f"FAIL: no equal records: lxml gives {len(expected)}, tagzip {len(found)}")
                return 1
    ratio = min(lxml_times) / min(table_times)
    print(f"lxml iterparse on gzip  {min(lxml_times):8.3f} s")
    print(f"tagzip records          {min(tagzip_times):8.3f} s")
    print(f"tagzip table            {min(table_times):8.3f} s")
    met = ratio >= args.at_least
    print(f"{'PASS' if met else 'FAIL'}: {len(found)} equal records, {ratio:.1f} times as fast")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
