import json

import pytest
from pyspark.errors import PySparkException
from support import FIELDS, SAMPLES, catalogue, cli, cli_records

import tagzip


def load(spark, path, select, fields=FIELDS, **options):
    return (
        spark.read.format("tagzip")
        .options(path=str(path), select=select, fields=json.dumps(fields), **options)
        .load()
    )


def rows(frame):
    return [row.asDict() for row in frame.collect()]


def test_records_that_span_segments_are_neither_lost_nor_doubled(spark, archive):
    frame = load(spark, archive, "//item", partitions=23)
    assert frame.rdd.getNumPartitions() == 23
    assert dict(frame.dtypes) == {
        **dict.fromkeys(["id", "name", "rare", "last"], "string"),
        "tags": "array<string>",
    }
    assert rows(frame) == cli_records("//item", FIELDS, archive)


@pytest.mark.parametrize("select", ["(//item)[250]", "/catalogue/item[last()]", "/catalogue"])
def test_queries_that_need_the_whole_archive(spark, archive, select):
    fields = {"id": "@id", "ids[]": "item/@id"}
    assert rows(load(spark, archive, select, fields)) == cli_records(select, fields, archive)


def test_variables_reach_the_query_and_its_fields(spark, archive):
    variables = json.dumps({"n": "2", "label": "it's"})
    frame = load(spark, archive, "(//item)[number($n)]", {"label": "$label"}, variables=variables)
    assert rows(frame) == [{"label": "it's"}]


def test_no_match_is_an_empty_frame(spark, archive):
    assert rows(load(spark, archive.as_uri(), "absent", partitions=2)) == []


def test_a_folder_is_one_document(spark, tmp_path):
    paths = [tmp_path / "B.tagz", tmp_path / "a.tagz"]
    for path, records in zip(paths, [30, 50], strict=True):
        path.write_bytes(tagzip.compress(catalogue(records), segment_size=2000))
    (tmp_path / "_SUCCESS").touch()
    for select in "item", "(//item)[45]":
        assert rows(load(spark, tmp_path, select, partitions=3)) == cli_records(select, FIELDS, *paths)


def test_dictionaries(spark, dictionary, tmp_path):
    path, fields = tmp_path / "a.tagz", {"name": "name"}
    cli("compress", SAMPLES / "plants.xml", "--dict", dictionary, "-o", path)
    expected = cli_records("plant", fields, path, "--dict", dictionary)
    for given in str(dictionary), json.dumps([str(dictionary)]):
        assert rows(load(spark, path, "plant", fields, dictionaries=given)) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"select": "a["}, "the XPath ends where a name should follow"),
        ({"fields": ["name"]}, "must be a JSON object"),
        ({"partitions": "0"}, "at least 1"),
        ({"path": SAMPLES / "absent.tagz"}, "absent.tagz: No such file"),
        ({"path": SAMPLES / "plants.xml"}, "not a tagzip archive"),
        ({"path": "store://bucket/a.tagz"}, "every executor has mounted"),
    ],
)
def test_bad_input(spark, archive, change, message):
    with pytest.raises(PySparkException, match=message):
        load(spark, **{"path": archive, "select": "item", **change}).collect()


def test_without_fields_every_task_has_the_columns_of_the_whole_result(spark, archive):
    frame = spark.read.format("tagzip").options(select="item", partitions=5).load(str(archive))
    assert rows(frame) == [
        json.loads(line) for line in cli("extract", "item", archive, "--all-fields").splitlines()
    ]


def test_json_types_come_from_all_the_archives(spark, tmp_path):
    (tmp_path / "a.tagz").write_bytes(tagzip.compress(b'{"n": 1, "v": 1}\n'))
    (tmp_path / "b.tagz").write_bytes(tagzip.compress(b'{"n": 2, "v": "two"}\n'))
    frame = load(spark, tmp_path, "/item", {"n": "n", "v": "v"}, partitions=2)
    assert frame.dtypes == [("n", "bigint"), ("v", "string")]
    assert rows(frame) == [{"n": 1, "v": "1"}, {"n": 2, "v": '"two"'}]
