"""Compares tagzip with other compressors, ripgrep and xmllint, and prints Markdown tables.

Every compressor runs on one thread, and every round trip is proved by a hash. Speeds are
megabytes of input a second of CPU time, the best of several runs. Peak memory comes from GNU time.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from chart import Point, draw

Command = Sequence[str | Path]
# A run this slow is not repeated: noise matters less, and the whole would take hours.
SLOW_SECONDS = 1.0
GNU_TIME = shutil.which("gtime") or shutil.which("time")


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    mebibytes: float = 0


@dataclass(frozen=True)
class Codec:
    name: str
    pack: Command
    unpack: Command
    # Only tagzip takes a folder; the others get its files end to end.
    ours: bool = False
    # It writes the archive by name, as it cannot write to a pipe.
    names_archive: bool = False


@dataclass(frozen=True)
class Result:
    percent: float
    pack_speed: float
    unpack_speed: float
    pack_memory: float
    unpack_memory: float


def codecs(tagzip: Path) -> list[Codec]:
    unpack: Command = [tagzip, "decompress", "-T1", "-c"]
    ours = [
        Codec(" ".join(["tagzip", *level]), [tagzip, "compress", "-T1", "-c", *level], unpack, ours=True)
        for level in (["--fast"], [], ["--best"])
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
    ]
    for peer in peers:
        if not shutil.which(peer.pack[0]):
            print(f"{peer.pack[0]} is not installed, and is left out", file=sys.stderr)
    return ours + [peer for peer in peers if shutil.which(peer.pack[0])]


def run(command: Command, output: Path, allowed: Sequence[int] = (0,)) -> Cost:
    with output.open("wb") as out:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in allowed:
        sys.exit(f"{' '.join(map(str, command))} exited with {child.returncode}")
    return Cost(wall, max(usage.ru_utime + usage.ru_stime, 1e-4))


def weigh(command: Command, output: Path, scratch: Path) -> Cost:
    """Adds peak memory. A direct child's own figure would start at this script's size."""
    cost = run([str(GNU_TIME), "-f", "%M", "-o", scratch / "peak", *command], output)
    return Cost(cost.wall, cost.cpu, int((scratch / "peak").read_text()) / 1024)


def best(once: Callable[[], Cost], runs: int, first: Cost | None = None) -> Cost:
    costs = [first or once()]
    costs += [once() for _ in range(runs - 1 if costs[0].cpu < SLOW_SECONDS else 0)]
    return Cost(min(cost.wall for cost in costs), min(cost.cpu for cost in costs), costs[0].mebibytes)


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
            return weigh([*codec.pack, archive, flat], nowhere, scratch)
        return weigh([*codec.pack, source if codec.ours else flat], archive, scratch)

    packing = best(pack, runs)
    proof = weigh([*codec.unpack, archive], back, scratch)
    if digest(back) != digest(flat):
        sys.exit(f"{codec.name} did not give {source} back")
    unpacking = best(lambda: run([*codec.unpack, archive], nowhere), runs, proof)
    size = flat.stat().st_size
    speeds = size / 1e6 / packing.cpu, size / 1e6 / unpacking.cpu
    return Result(100 * archive.stat().st_size / size, *speeds, packing.mebibytes, unpacking.mebibytes)


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for cells in (head, ["---", *["--:"] * (len(head) - 1)], *rows):
        print(f"| {' | '.join(cells)} |")
    print()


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
        return (
            f"{1000 * best(lambda: run(command, answer, (0, 1)), 4 * options.runs).wall:.1f}"
            if shutil.which(command[0])
            else "-"
        )

    cases = [(["extract", xpath], ["-F", text], xpath) for xpath, text in options.extract]
    cases += [(["search", word, "--in", path], ["-w", word], None) for word, path in options.search]
    for ours, ripgrep, xpath in cases:
        cells = [
            milliseconds([options.tagzip, *ours, archive]),
            milliseconds(["rg", "-c", *ripgrep, source]),
            "-",
        ]
        run([options.tagzip, *ours, "--count", archive], answer, (0, 1))
        count = int(answer.read_text())
        if xpath and shutil.which("xmllint"):
            cells[2] = milliseconds(["xmllint", "--nonet", "--huge", "--xpath", f"count({xpath})", source])
            if float(answer.read_text()) != count:
                sys.exit(f"tagzip and xmllint disagree on {xpath}")
        rows.append([f"`{' '.join(ours)}`", str(count), *cells])
    table([f"Query on {source.name}", "Results", "tagzip, ms", "ripgrep, ms", "xmllint, ms"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+", type=Path, help="files or folders")
    parser.add_argument("--tagzip", type=Path, default=Path("target/release/tagzip"))
    parser.add_argument("--runs", type=int, default=3)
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
    options = parser.parse_args()
    if not GNU_TIME:
        parser.error("GNU time is needed to measure memory")
    for path in (options.tagzip, *options.inputs):
        if not path.exists():
            parser.error(f"{path} does not exist")
    with tempfile.TemporaryDirectory() as folder:
        scratch, chosen = Path(folder), codecs(options.tagzip)
        results: dict[str, list[Result]] = {codec.name: [] for codec in chosen}
        for source in options.inputs:
            flat = flatten(source, scratch)
            if not flat.stat().st_size:
                parser.error(f"{source} is empty")
            for codec in chosen:
                print(f"{source.name}: {codec.name}", file=sys.stderr)
                results[codec.name].append(measure(codec, source, flat, scratch, options.runs))
        points = report(options.inputs, results)
        if options.svg:
            options.svg.write_text(draw(points))
        if options.extract or options.search:
            queries(options, scratch)


if __name__ == "__main__":
    main()
