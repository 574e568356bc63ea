"""Loads one input into each store that a user might pick, and asks them all the same questions.

Times are by the clock, with all threads, and every store must give the same counts. A command's time
includes starting it. BaseX and DuckDB are usually kept running, so their start is left out.
"""

import importlib
import importlib.util
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from xml.etree import ElementTree

from chart import StorePoint
from timing import Command, Cost, best, is_chosen, is_installed, run, table


@dataclass(frozen=True)
class Question:
    """How many records have a field that equals, or contains, a text? `field` is names joined by `/`."""

    record: str
    field: str
    text: str
    exact: bool

    def xpath(self) -> str:
        quote = '"' if "'" in self.text else "'"
        literal = f"{quote}{self.text}{quote}"
        test = f"{self.field}={literal}" if self.exact else f"{self.field}[contains(., {literal})]"
        return f"{'' if self.record.startswith('/') else '//'}{self.record}[{test}]"


@dataclass(frozen=True)
class Job:
    source: Path
    files: Sequence[Path]
    questions: Sequence[Question]
    runs: int
    # An empty folder for one store.
    scratch: Path

    def timed(self, command: Command) -> tuple[str, float]:
        """What `command` prints, and its best time."""
        answer = self.scratch / "answer"
        cost = best(lambda: run(command, answer, (0, 1)), self.runs)
        return answer.read_text(), cost.wall


@dataclass(frozen=True)
class Store:
    size: int
    # The count, and the seconds that it took.
    ask: Callable[[Question], tuple[int, float]]


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def tagzip_store(tagzip: Path, level: Sequence[str], job: Job) -> Store:
    archive = job.scratch / "archive.tagz"
    run([tagzip, "compress", "-c", *level, job.source], archive)

    def ask(question: Question) -> tuple[int, float]:
        count, seconds = job.timed([tagzip, "extract", "--count", question.xpath(), archive])
        return int(count), seconds

    return Store(archive.stat().st_size, ask)


def basex_store(job: Job) -> Store:
    """A database with the default indexes. Its own parser is used, which fetches no DTD."""
    basex = ["env", f"HOME={job.scratch}", f"JAVA_ARGS=-Dorg.basex.path={job.scratch}/", "basex"]
    create = ["-c", "SET INTPARSE true", "-c", "SET CHOP false", "-c", "SET STRIPNS true"]
    run([*basex, *create, "-c", f"CREATE DB bench {job.source.resolve()}"], job.scratch / "log")

    def ask(question: Question) -> tuple[int, float]:
        query = f"count({question.xpath().replace('&', '&amp;')})"
        # Repeats in one process let Java compile the code; the fastest counts.
        run([*basex, "-V", "-i", "bench", *["-q", query] * job.runs], job.scratch / "answer")
        printed = (job.scratch / "answer").read_text()
        times = re.findall(r"^Total Time: ([\d.]+) ms", printed, re.MULTILINE)
        return int(re.findall(r"^\d+$", printed, re.MULTILINE)[0]), min(map(float, times)) / 1000

    return Store(size_of(job.scratch / "data"), ask)


def records(job: Job, fields: Sequence[str]) -> Iterator[dict[str, object]]:
    """Each record's XML, and the texts of its fields."""
    names = {question.record.rpartition("/")[2] for question in job.questions}
    if len(names) > 1:
        sys.exit("a Parquet file holds one kind of record, so all questions on an input must name the same")
    paths = ["/".join(f"{{*}}{name}" for name in field.split("/")) for field in fields]
    for file in job.files:
        for _, element in ElementTree.iterparse(file):
            if element.tag.rpartition("}")[2] in names:
                row: dict[str, object] = {"xml": ElementTree.tostring(element, "unicode")}
                for number, path in enumerate(paths):
                    row[f"f{number}"] = ["".join(found.itertext()) for found in element.iterfind(path)]
                yield row
                element.clear()


def duckdb_store(job: Job) -> Store:
    """Parquet under zstd: a column for each field that will be asked about, and one with the record."""
    duckdb = importlib.import_module("duckdb")
    fields = sorted({question.field for question in job.questions})
    lines, parquet = job.scratch / "records.jsonl", job.scratch / "records.parquet"
    with lines.open("w") as out:
        out.writelines(json.dumps(row) + "\n" for row in records(job, fields))
    columns = {"xml": "VARCHAR"} | {f"f{number}": "VARCHAR[]" for number in range(len(fields))}
    offline = {"autoinstall_known_extensions": False}
    connection = duckdb.connect(config=offline)
    connection.read_json(str(lines), columns=columns).write_parquet(str(parquet), compression="zstd")

    def ask(question: Question) -> tuple[int, float]:
        column = f"f{fields.index(question.field)}"
        test = (
            f"list_contains({column}, $2)"
            if question.exact
            else f"contains(array_to_string({column}, chr(0)), $2)"
        )
        counts = []

        def once() -> Cost:
            start = time.perf_counter()
            query = f"SELECT count(*) FROM read_parquet($1) WHERE {test}"
            counts.append(connection.execute(query, [str(parquet), question.text]).fetchone()[0])
            seconds = time.perf_counter() - start
            return Cost(seconds, seconds)

        seconds = best(once, job.runs).wall
        return counts[0], seconds

    return Store(parquet.stat().st_size, ask)


def clp_store(job: Job) -> Store:
    """At its default level. It has no count of its own, so it prints the records."""
    archive = job.scratch / "archive"
    run(["clp-s", "c", archive, *job.files], job.scratch / "log")

    def ask(question: Question) -> tuple[int, float]:
        key = ".".join(name.replace(".", "\\.") for name in question.field.split("/"))
        text = re.sub(r'([\\"*?])', r"\\\1", question.text)
        pattern = text if question.exact else f"*{text}*"
        found, seconds = job.timed(["clp-s", "s", archive, f'{key}: "{pattern}"'])
        return found.count("\n"), seconds

    return Store(size_of(archive), ask)


def jq_store(job: Job) -> Store:
    """On the plain files."""

    def ask(question: Question) -> tuple[int, float]:
        value = "".join(f"[{json.dumps(name)}]?" for name in question.field.split("/"))
        test = ". == $text" if question.exact else "contains($text)"
        program = f"reduce (inputs | .{value} | values | tostring | select({test})) as $_ (0; . + 1)"
        count, seconds = job.timed(["jq", "-n", "--arg", "text", question.text, program, *job.files])
        return int(count), seconds

    return Store(sum(file.stat().st_size for file in job.files), ask)


def loaders(tagzip: Path, tools: Sequence[str], is_json: bool) -> dict[str, Callable[[Job], Store]]:
    chosen: dict[str, Callable[[Job], Store]] = {}
    if is_chosen("tagzip --fast", tools):
        chosen["tagzip --fast"] = lambda job: tagzip_store(tagzip, ["--fast"], job)
    if is_chosen("tagzip", tools):
        chosen["tagzip"] = lambda job: tagzip_store(tagzip, [], job)
    commands = {"clp-s": clp_store, "jq": jq_store} if is_json else {"BaseX": basex_store}
    for name, load in commands.items():
        if is_chosen(name, tools) and is_installed(name.lower()):
            chosen[name] = load
    if not is_json and is_chosen("DuckDB", tools):
        if importlib.util.find_spec("duckdb"):
            chosen["DuckDB on Parquet"] = duckdb_store
        else:
            print("Python's duckdb is not installed, and is left out", file=sys.stderr)
    return chosen


def compare(
    source: Path, questions: Sequence[Question], tagzip: Path, tools: Sequence[str], runs: int, scratch: Path
) -> list[StorePoint]:
    """Prints a table, and gives each store's size and its geometric mean time."""
    files = sorted(path for path in source.rglob("*") if path.is_file()) if source.is_dir() else [source]
    original = sum(file.stat().st_size for file in files)
    is_json = files[0].suffix in (".json", ".jsonl", ".ndjson")
    points, rows = [], []
    agreed: list[int] = []
    for name, load in loaders(tagzip, tools, is_json).items():
        print(f"{source.name}: {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            start = time.perf_counter()
            store = load(Job(source, files, questions, 4 * runs, Path(folder)))
            loading = time.perf_counter() - start
            answers = [store.ask(question) for question in questions]
        counts = [count for count, _ in answers]
        if agreed and counts != agreed:
            sys.exit(f"{name} counts {counts} in {source}, and the stores before it {agreed}")
        agreed = counts
        times = [1000 * seconds for _, seconds in answers]
        points.append(StorePoint(name, 100 * store.size / original, geometric_mean(times)))
        rows.append([name, f"{points[-1].percent:.1f}", f"{loading:.1f}", *(f"{ms:.1f}" for ms in times)])
    if not rows:
        sys.exit(f"--tools leaves no store for {source}")
    heads = [f"`{question.xpath()}` ({count}), ms" for question, count in zip(questions, agreed, strict=True)]
    table([source.name, "Size, %", "Load, s", *heads], rows)
    return points
