"""Compares tagzip with other compressors, search tools and databases, and prints Markdown tables.

Every compressor runs on one thread, and every round trip is proved by a hash. Speeds are
megabytes of input a second of CPU time, the best of several runs. Peak memory comes from GNU time.
"""

import argparse
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import stores
from chart import Point, draw, draw_stores
from timing import GNU_TIME, Command, Cost, best, is_chosen, is_installed, run, table, weigh

PARTS = ("size", "queries", "stores")


@dataclass(frozen=True)
class Codec:
    name: str
    pack: Command
    unpack: Command
    # Only tagzip takes a folder; the others get its files end to end.
    ours: bool = False
    # It writes the archive by name, as it cannot write to a pipe.
    names_archive: bool = False
    # What follows the input's name.
    last: Command = ()
    # It restores only to a file, whose name follows `-to`.
    names_output: bool = False


@dataclass(frozen=True)
class Result:
    percent: float
    pack_speed: float
    unpack_speed: float
    pack_memory: float
    unpack_memory: float


def codecs(tagzip: Path, tools: Sequence[str]) -> list[Codec]:
    unpack: Command = [tagzip, "decompress", "-T1", "-c"]
    ours = [
        Codec(" ".join(["tagzip", *level]), [tagzip, "compress", "-T1", "-c", *level], unpack, ours=True)
        for level in (["--fast"], [], ["--best"], ["--ultra"])
    ]
    peers = [
        Codec("gzip -6", ["gzip", "-6c"], ["gzip", "-dc"]),
        Codec("zstd -3", ["zstd", "-3qc", "--single-thread"], ["zstd", "-dqc"]),
        Codec("xz -9", ["xz", "-9c", "-T1"], ["xz", "-dc", "-T1"]),
        Codec("bzip2 -9", ["bzip2", "-9c"], ["bzip2", "-dc"]),
        Codec("bzip3 -b64", ["bzip3", "-ec", "-b64"], ["bzip3", "-dc"]),
        Codec(
            "7-Zip PPMd",
            ["7z", "a", "-mmt=1", "-m0=PPMd:o=16:mem=1g"],
            ["7z", "x", "-so"],
            names_archive=True,
        ),
        Codec(
            "zpaq -m5",
            ["zpaq", "add"],
            ["zpaq", "extract"],
            names_archive=True,
            last=["-m5", "-t1"],
            names_output=True,
        ),
    ]
    return [codec for codec in ours + peers if is_chosen(codec.name, tools) and is_installed(codec.pack[0])]


def digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def flatten(source: Path, scratch: Path) -> Path:
    if not source.is_dir():
        return source
    with (scratch / "flat").open("wb") as flat:
        for path in sorted(source.rglob("*"), key=bytes):
            if path.is_file() and not path.is_symlink():
                with path.open("rb") as file:
                    shutil.copyfileobj(file, flat)
    return scratch / "flat"


def measure(codec: Codec, source: Path, flat: Path, scratch: Path, runs: int) -> Result:
    archive, back, nowhere = scratch / "archive.7z", scratch / "back", Path(os.devnull)

    def pack() -> Cost:
        archive.unlink(missing_ok=True)
        if codec.names_archive:
            return weigh([*codec.pack, archive, flat, *codec.last], nowhere, scratch)
        return weigh([*codec.pack, source if codec.ours else flat], archive, scratch)

    def unpack(output: Path) -> Cost:
        if codec.names_output:
            back.unlink(missing_ok=True)
            return weigh([*codec.unpack, archive, flat, "-to", back, "-t1"], nowhere, scratch)
        return weigh([*codec.unpack, archive], output, scratch)

    packing = best(pack, runs)
    proof = unpack(back)
    if digest(back) != digest(flat):
        sys.exit(f"{codec.name} did not give {source} back")
    unpacking = best(lambda: unpack(nowhere), runs, proof)
    size = flat.stat().st_size
    speeds = size / 1e6 / packing.cpu, size / 1e6 / unpacking.cpu
    return Result(100 * archive.stat().st_size / size, *speeds, packing.mebibytes, unpacking.mebibytes)


def report(sources: Sequence[Path], results: dict[str, list[Result]]) -> list[Point]:
    points = [
        Point(
            name,
            *(
                geometric_mean(getattr(r, field) for r in row)
                for field in ("percent", "pack_speed", "unpack_speed")
            ),
        )
        for name, row in results.items()
    ]
    table(
        [
            "Geometric mean",
            "Size, %",
            "Compress, MB/s",
            "Decompress, MB/s",
            "Peak MiB, compress",
            "Peak MiB, decompress",
        ],
        [
            [
                point.name,
                f"{point.percent:.2f}",
                f"{point.pack_speed:.1f}",
                f"{point.unpack_speed:.0f}",
                f"{max(result.pack_memory for result in row):.0f}",
                f"{max(result.unpack_memory for result in row):.0f}",
            ]
            for point, row in zip(points, results.values(), strict=True)
        ],
    )
    for title, field, style in (
        ("Size, %", "percent", ".2f"),
        ("Compress, MB/s", "pack_speed", ".1f"),
        ("Decompress, MB/s", "unpack_speed", ".0f"),
    ):
        rows = [
            [name, *(format(getattr(result, field), style) for result in row)]
            for name, row in results.items()
        ]
        table([title, *(source.name for source in sources)], rows)
    return points


def queries(options: argparse.Namespace, scratch: Path) -> None:
    """Times queries by the clock, with all threads, and checks xmllint's count where it applies."""
    source: Path = max(options.inputs, key=lambda path: 0 if path.is_dir() else path.stat().st_size)
    archive, answer, rows = scratch / "query.tagz", scratch / "answer", []
    run([options.tagzip, "compress", "-c", source], archive)

    def milliseconds(command: Command) -> str:
        return f"{1000 * best(lambda: run(command, answer, (0, 1)), 4 * options.runs).wall:.1f}"

    with_ripgrep = is_chosen("ripgrep", options.tools) and is_installed("rg")
    with_xmllint = is_chosen("xmllint", options.tools) and is_installed("xmllint")

    cases = [(["extract", xpath], ["-F", text], xpath) for xpath, text in options.extract]
    cases += [(["search", word, "--in", path], ["-w", word], None) for word, path in options.search]
    for ours, ripgrep, xpath in cases:
        cells = [
            milliseconds([options.tagzip, *ours, archive]),
            milliseconds(["rg", "-c", *ripgrep, source]) if with_ripgrep else "-",
            "-",
        ]
        run([options.tagzip, *ours, "--count", archive], answer, (0, 1))
        count = int(answer.read_text())
        if xpath and with_xmllint:
            cells[2] = milliseconds(["xmllint", "--nonet", "--huge", "--xpath", f"count({xpath})", source])
            if float(answer.read_text()) != count:
                sys.exit(f"tagzip and xmllint disagree on {xpath}")
        rows.append([f"`{' '.join(ours)}`", str(count), *cells])
    table([f"Query on {source.name}", "Results", "tagzip, ms", "ripgrep, ms", "xmllint, ms"], rows)


def sizes(options: argparse.Namespace, scratch: Path) -> None:
    chosen = codecs(options.tagzip, options.tools)
    if not chosen:
        sys.exit("--tools leaves no compressor")
    results: dict[str, list[Result]] = {codec.name: [] for codec in chosen}
    for source in options.inputs:
        flat = flatten(source, scratch)
        if not flat.stat().st_size:
            sys.exit(f"{source} is empty")
        for codec in chosen:
            print(f"{source.name}: {codec.name}", file=sys.stderr)
            results[codec.name].append(measure(codec, source, flat, scratch, options.runs))
    points = report(options.inputs, results)
    if options.svg:
        options.svg.write_text(draw(points))


def compare_stores(options: argparse.Namespace, scratch: Path) -> None:
    questions: dict[Path, list[stores.Question]] = {}
    for exact, given in ((True, options.equals), (False, options.contains)):
        for source, record, field, text in given:
            questions.setdefault(Path(source), []).append(stores.Question(record, field, text, exact))
    panels = {
        source.name: stores.compare(source, asked, options.tagzip, options.tools, options.runs, scratch)
        for source, asked in questions.items()
    }
    if options.stores_svg:
        options.stores_svg.write_text(draw_stores(panels))


def words(text: str) -> list[str]:
    return text.lower().split(",")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, help="files or folders")
    parser.add_argument("--tagzip", type=Path, default=Path("target/release/tagzip"))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--parts", type=words, default=PARTS, help=f"some of {','.join(PARTS)}")
    parser.add_argument(
        "--tools", type=words, default=[], help="only these, such as tagzip-default,tagzip-best,xz,duckdb"
    )
    parser.add_argument("--svg", type=Path, help="draw size against speed in this file")
    parser.add_argument(
        "--extract",
        nargs=2,
        action="append",
        default=[],
        metavar=("XPATH", "TEXT"),
        help="on the largest file, time an XPath, and ripgrep finding TEXT",
    )
    parser.add_argument(
        "--search",
        nargs=2,
        action="append",
        default=[],
        metavar=("WORD", "PATH"),
        help="on the largest file, time a search within PATH",
    )
    for name in ("equals", "contains"):
        parser.add_argument(
            f"--{name}",
            nargs=4,
            action="append",
            default=[],
            metavar=("INPUT", "RECORD", "FIELD", "TEXT"),
            help=f"in each store, count the records with a field that {name} TEXT; in JSON, RECORD is /item",
        )
    parser.add_argument("--stores-svg", type=Path, help="draw query time against stored size in this file")
    options = parser.parse_args()
    if not GNU_TIME:
        parser.error("GNU time is needed to measure memory")
    if not set(options.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    asked = [Path(question[0]) for question in options.equals + options.contains]
    if not options.inputs and not asked:
        parser.error("name some inputs, or give --equals or --contains")
    for path in (options.tagzip, *options.inputs, *asked):
        if not path.exists():
            parser.error(f"{path} does not exist")
    return options


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory() as folder:
        if "size" in options.parts and options.inputs:
            sizes(options, Path(folder))
        if "queries" in options.parts and options.inputs and (options.extract or options.search):
            queries(options, Path(folder))
        if "stores" in options.parts and (options.equals or options.contains):
            compare_stores(options, Path(folder))


if __name__ == "__main__":
    main()
