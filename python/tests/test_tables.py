"""Other people's readers take our tables, and find the rows that `--field` prints."""

import csv
import io
import json

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.csv
import pyarrow.parquet
import pytest
from support import FIELDS, cli, cli_records

import tagzip

TYPED = {**FIELDS, "count": "count(tag)", "half": "@id div 2", "none": "number(name)", "has": "boolean(rare)"}
AWKWARD = {"text": "t", "all[]": "t", "id": "@id"}
TEXTS = ["007", 'say "so", twice', "two\nlines", "cr&#13;here", "tab\there", "back\\slash", "", " é ", "=1+1"]
LINES = b"""\
{"id": 1, "big": 9007199254740993, "x": 1, "ok": true, "any": "a", "tags": ["p", null], "o": {"k": [1]}}
{"id": 2, "big": 2, "x": 2.5, "ok": null, "any": 7, "tags": [], "o": {}}
{"id": 3}
"""


def flags(fields):
    return [f"--field={name}={path}" for name, path in fields.items()]


def dicts(relation):
    return [dict(zip(relation.columns, row, strict=True)) for row in relation.fetchall()]


def written(tmp_path, data):
    path = tmp_path / "a.tagz"
    path.write_bytes(tagzip.compress(data))
    return path


@pytest.fixture
def awkward(tmp_path):
    records = [f'<r id="{number}"><t>{text}</t><t>{text}</t></r>' for number, text in enumerate(TEXTS)]
    return written(tmp_path, "".join([*records, "<r/>"]).encode())


@pytest.mark.parametrize("more", [[], ["-m", "41"]])
def test_parquet_has_the_rows_of_field(archive, tmp_path, more):
    path = tmp_path / "a.parquet"
    cli("extract", "item", archive, *flags(TYPED), *more, "--parquet", path)
    expected = cli_records("item", TYPED, archive, *more)
    assert pyarrow.parquet.read_table(path).to_pylist() == expected
    assert dicts(duckdb.read_parquet(str(path))) == expected
    types = [str(kind) for kind in duckdb.read_parquet(str(path)).types]
    assert types == [*["VARCHAR"] * 3, "VARCHAR[]", "VARCHAR", *["DOUBLE"] * 3, "BOOLEAN"]
    # Hundreds of small segments do not become hundreds of row groups.
    assert pyarrow.parquet.read_metadata(path).num_row_groups == 1


def test_parquet_of_several_row_groups_keeps_its_order(tmp_path):
    path, output = tmp_path / "a.tagz", tmp_path / "a.parquet"
    records = (f"<r id='{number}'>{'moss ' * 2000}</r>" for number in range(120))
    path.write_bytes(tagzip.compress("".join(records).encode(), level="fast", segment_size=500_000))
    cli(
        "extract",
        "r",
        path,
        "--field=id=number(@id)",
        *flags(dict.fromkeys("abcdefghij", ".")),
        "--parquet",
        output,
    )
    assert pyarrow.parquet.read_metadata(output).num_row_groups == 3
    assert pyarrow.parquet.read_table(output, columns=["id"])["id"].to_pylist() == list(range(120))
    assert duckdb.read_parquet(str(output)).filter("id = 77 and j like 'moss%'").count("*").fetchall() == [
        (1,)
    ]


def test_csv_has_the_rows_of_field(awkward, tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(cli("extract", "r", awkward, *flags(AWKWARD), "--csv", "--raw-cells"))
    options = pyarrow.csv.ConvertOptions(
        column_types={"text": "string", "id": "string"},
        strings_can_be_null=True,
        quoted_strings_can_be_null=False,
    )
    parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
    for rows in (
        pyarrow.csv.read_csv(path, parse_options=parsing, convert_options=options).to_pylist(),
        dicts(duckdb.read_csv(str(path), header=True, all_varchar=True, allow_quoted_nulls=False)),
    ):
        assert [{**row, "all": json.loads(row["all"])} for row in rows] == cli_records("r", AWKWARD, awkward)


def test_a_row_of_one_null_is_not_lost(awkward):
    rows = csv.DictReader(io.StringIO(cli("extract", "r", awkward, "--field=id=@id", "--csv").decode()))
    assert len(list(rows)) == len(TEXTS) + 1


def test_every_reader_takes_the_same_table(archive):
    with tagzip.Archive(archive) as opened:
        table = opened.table("item", TYPED)
    expected = cli_records("item", TYPED, archive)
    assert table.column_names == pyarrow.schema(table).names == list(expected[0])
    assert pyarrow.table(table).to_pylist() == expected
    assert polars.DataFrame(table).to_dicts() == expected
    assert dicts(duckdb.sql('select * from "table"')) == expected
    assert pandas.DataFrame.from_arrow(table)["name"].tolist() == [row["name"] for row in expected]


def test_a_reader_that_keeps_the_gil_can_read_from_a_file_object(archive):
    table = tagzip.Archive(io.BytesIO(archive.read_bytes())).table("item", FIELDS)
    assert polars.DataFrame(table).height == 300


def test_without_fields_the_columns_are_those_of_all_fields(archive, tmp_path):
    expected = [json.loads(line) for line in cli("extract", "item", archive, "--all-fields").splitlines()]
    assert pyarrow.table(tagzip.Archive(archive).table("item")).to_pylist() == expected
    cli("extract", "item", archive, "--all-fields", "--parquet", tmp_path / "a.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet").to_pylist() == expected


def test_no_results_still_have_their_columns(archive):
    table = pyarrow.table(tagzip.Archive(archive).table("item[@id < 0]", FIELDS))
    assert (table.num_rows, table.schema.field("tags").type) == (0, pyarrow.list_(pyarrow.string()))


def test_json_values_keep_their_type_unless_it_varies(tmp_path):
    path = written(tmp_path, LINES)
    fields = {name: name for name in ["id", "big", "x", "ok", "any", "o"]} | {"tags[]": "tags/item"}
    cli("extract", "/item", path, *flags(fields), "--parquet", tmp_path / "a.parquet")
    stream = tagzip.Archive(path).table("/item", fields)
    for table in pyarrow.table(stream), pyarrow.parquet.read_table(tmp_path / "a.parquet"):
        types = [str(kind) for kind in table.schema.types[:6]]
        assert types == ["int64", "int64", "double", "bool", "string", "string"]
        columns = table.to_pydict()
        assert [text and json.loads(text) for text in columns.pop("o")] == [{"k": [1]}, {}, None]
        assert columns == {
            "id": [1, 2, 3],
            "big": [9007199254740993, 2, None],
            "x": [1.0, 2.5, None],
            "ok": [True, None, None],
            "any": ['"a"', "7", None],
            "tags": [["p", None], [], []],
        }


def test_damage_reaches_the_reader(archive, tmp_path):
    data = bytearray(archive.read_bytes())
    path = tmp_path / "a.tagz"
    path.write_bytes(data)
    table = tagzip.Archive(path).table("item", FIELDS)
    with path.open("r+b") as file:
        file.seek(len(data) // 2)
        file.write(bytes(len(data) // 4))
    with pytest.raises(pyarrow.ArrowException, match=r"a\.tagz: damaged"):
        pyarrow.table(table)


@pytest.mark.parametrize("fields", [{}, {"a": "b["}, {"a[]": "count(b)"}])
def test_bad_fields_are_refused_at_once(archive, fields):
    with pytest.raises(ValueError):
        tagzip.Archive(archive).table("item", fields)
