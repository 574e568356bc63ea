import json
import pickle

import pytest
from pyspark.sql import datasource
from servers import serving
from support import FIELDS, catalogue, cli_records

import tagzip
from tagzip.spark import TagzipDataSource
from tagzip.spark._filters import predicate
from tagzip.spark._inputs import archives

NAMES = ["logs/2023.tagz", "logs/2024.tagz", "logs/2025.tagz"]
NUMBERED = {"id": "@id", "n": "number(@id)", "name": "name"}


def part(number):
    return tagzip.compress(catalogue(20 + number), segment_size=2000)


def load(spark, path, select="item", fields=FIELDS, **options):
    return spark.read.format("tagzip").options(select=select, fields=json.dumps(fields), **options).load(path)


def rows(frame):
    return [row.asDict() for row in frame.collect()]


def reader(select="item", fields=FIELDS, **options):
    source = TagzipDataSource({"select": select, "fields": json.dumps(fields), **options})
    return source.reader(source.schema())


def read(reader, partition):
    """As an executor would."""
    return [row for batch in pickle.loads(pickle.dumps(reader)).read(partition) for row in batch.to_pylist()]


def test_spark_reads_from_s3_what_the_command_line_prints(spark, bucket):
    for number, name in enumerate(NAMES):
        bucket.put(name, part(number))
    urls = [f"{bucket.url}/{name}" for name in NAMES]
    assert rows(load(spark, f"{bucket.url}/logs/*.tagz")) == cli_records("item", FIELDS, *urls)
    listed = [urls[2].replace("s3:", "s3a:"), urls[0]]
    assert rows(load(spark, listed, "(//item)[30]")) == cli_records("(//item)[30]", FIELDS, *listed)


def test_folders_and_globs_mean_the_same_on_disk_and_in_s3(bucket, tmp_path):
    for name in [*NAMES, "logs/_SUCCESS", "logs/.2026.tagz", "logs/old/2001.tagz", "logs2/a.tagz"]:
        bucket.put(name, b"")
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    cases = {
        "logs": NAMES,
        "logs/": NAMES,
        "logs/202[45].tagz": NAMES[1:],
        "logs/20{25,23}.tagz": NAMES[::2],
        "logs/*": [*NAMES, "logs/old/2001.tagz"],
        "log*/?.tagz": ["logs2/a.tagz"],
    }
    for root in bucket.url, tmp_path:
        for pattern, names in cases.items():
            assert archives(f"{root}/{pattern}") == [f"{root}/{name}" for name in names]
        with pytest.raises(FileNotFoundError, match="no archive matches"):
            archives(f"{root}/logs/1*")


def test_a_task_opens_only_its_own_archives():
    with serving() as server:
        server.objects = {name: part(number) for number, name in enumerate(NAMES)}
        urls = [f"{server.url}/{name}" for name in NAMES]
        planned = reader(paths=json.dumps(urls), partitions="6")
        first, *others = planned.partitions()
        server.asked.clear()
        found = read(planned, first)
        assert set(server.asked) == {NAMES[0]}
        found += [row for partition in others for row in read(planned, partition)]
        assert found == cli_records("item", FIELDS, *urls)


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    path = tmp_path_factory.mktemp("numbered") / "a.tagz"
    items = b"".join(b'<item id="%d"><name>n%d</name></item>\n' % (n, n % 50) for n in range(40_000))
    path.write_bytes(tagzip.compress(b"<all>" + items + b"</all>", segment_size=200_000))
    return str(path)


def test_the_driver_leaves_out_segments(numbered):
    assert len(reader(path=numbered, partitions="100").partitions()) >= 8
    planned = reader("item[@id=25000]", NUMBERED, path=numbered, partitions="100")
    assert len(planned.partitions()) <= 2
    assert [row["n"] for partition in planned.partitions() for row in read(planned, partition)] == [25000]

    planned = reader("item", NUMBERED, path=numbered, partitions="100", pushdown="true")
    filters = [datasource.GreaterThan(("n",), 39_000.0), datasource.IsNotNull(("n",))]
    assert list(planned.pushFilters(filters)) == filters
    assert len(planned.partitions()) <= 2


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (datasource.EqualTo(("id",), "7"), "@id = '7'"),
        (datasource.In(("name",), ("a", "it's")), "name = 'a' or name = \"it's\""),
        (datasource.LessThan(("n",), 1e21), "@id < 1000000000000000000000"),
        (datasource.GreaterThan(("name",), "2024-05-01"), "name > '2024-05-01'"),
        # Spark orders these as texts, and XPath as numbers.
        (datasource.GreaterThan(("id",), "10"), None),
        (datasource.EqualTo(("name",), "'\"] | x['"), None),
        (datasource.EqualNullSafe(("name",), None), None),
        (datasource.LessThan(("n",), float("nan")), None),
        (datasource.Not(datasource.EqualTo(("id",), "7")), None),
    ],
)
def test_only_filters_that_lose_nothing_are_restated(condition, expected):
    assert predicate(condition, NUMBERED) == expected


def test_pushed_filters_change_no_result(spark, numbered):
    spark.conf.set("spark.sql.python.filterPushdown.enabled", "true")
    try:
        for condition in "id = '777'", "n >= 39990 and id > '39995' and name < 'n48'":
            pushed = rows(load(spark, numbered, "item", NUMBERED, pushdown="true").filter(condition))
            assert pushed and pushed == rows(load(spark, numbered, "item", NUMBERED).filter(condition))
    finally:
        spark.conf.unset("spark.sql.python.filterPushdown.enabled")
