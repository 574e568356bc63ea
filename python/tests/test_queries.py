from concurrent.futures import ThreadPoolExecutor

import pytest
from support import FIELDS, SAMPLES, cli, cli_records

import tagzip


def printed(strings):
    return "".join(f"{string}\n" for string in strings).encode()


@pytest.mark.parametrize("xpath", ["item", "//@id", "(//tag)[200]", "item[rare]/name/text()"])
def test_extract_and_count_agree_with_the_command_line(archive, xpath):
    with tagzip.Archive(archive) as opened:
        assert printed(opened.extract(xpath)) == cli("extract", xpath, archive)
        assert printed(opened.extract(xpath, text=True)) == cli("extract", xpath, archive, "--text")
        assert opened.count(xpath) == int(cli("extract", xpath, archive, "--count"))


@pytest.mark.parametrize(
    ("pattern", "options", "flags"),
    [
        ("oak", {"text": True}, ["--text"]),
        ("thrift", {"ignore_case": True, "text": True}, ["-i", "--text"]),
        ("fern", {"within": "name", "show": "item"}, ["--in", "name", "--show", "item"]),
        ("mos+ 1.$", {"regex": True, "within": "tag", "text": True}, ["-E", "--in", "tag", "--text"]),
        ("ern", {"fixed": True, "text": True}, ["-F", "--text"]),
        ("férn", {"ignore_accents": True, "text": True}, ["--ignore-accents", "--text"]),
        (
            "fern",
            {"within": "*[name() = $tag]", "variables": {"tag": "name"}, "text": True},
            ["--in", "*[name() = $tag]", "--var", "tag=name", "--text"],
        ),
    ],
)
def test_search_agrees_with_the_command_line(archive, pattern, options, flags):
    assert printed(tagzip.Archive(archive).search(pattern, **options)) == cli(
        "search", pattern, archive, *flags
    )


def test_records_agree_with_the_command_line_from_any_thread(archive):
    with tagzip.Archive(archive) as opened, ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: list(opened.records("item", FIELDS)), range(4)))
    assert found == [cli_records("item", FIELDS, archive)] * 4


def test_values_and_fields_keep_their_types(archive):
    opened = tagzip.Archive(archive)
    xpaths = ["count(item)", "count(item) div 8", "count(item) > 1", "name(/*)"]
    values = [300, 37.5, True, "catalogue"]
    assert [repr(opened.evaluate(xpath)) for xpath in xpaths] == list(map(repr, values))
    assert list(opened.extract("count(item)")) == ["300"]
    fields = {"n": "count(item)", "nan": "number(absent)", "any": "boolean(item)"}
    assert repr(list(opened.records("/*", fields))) == repr(cli_records("/*", fields, archive))
    with pytest.raises(ValueError, match="selects nodes"):
        opened.evaluate("item")


def test_variables_are_text(archive):
    opened = tagzip.Archive(archive)
    first = next(opened.extract("item/@id"))
    assert opened.count("item[@id = $id]", variables={"id": first}) == 1
    assert opened.count("item[@id = $id]", variables={"id": "' or '1' = '1"}) == 0
    assert first in opened.explain("item[@id = $id]", variables={"id": first})
    with pytest.raises(ValueError, match="has no value"):
        opened.count("item[@id = $id]")


def test_no_match_is_no_error(archive):
    with tagzip.Archive(archive) as opened:
        assert (list(opened.extract("absent")), opened.count("absent")) == ([], 0)


def test_files_of_a_collection(tmp_path):
    cli("compress", SAMPLES, "-o", tmp_path / "a.tagz")
    names = sorted(path.relative_to(SAMPLES).as_posix() for path in SAMPLES.rglob("*") if path.is_file())
    assert tagzip.Archive(tmp_path / "a.tagz").files == names


def test_closing_refuses_new_queries_and_lets_old_ones_end(archive):
    with tagzip.Archive(archive) as opened:
        names = opened.extract("name")
    with pytest.raises(ValueError, match="closed"):
        opened.count("name")
    assert len(list(names)) == 300


def test_results_come_before_later_segments_are_needed(archive, tmp_path):
    path = tmp_path / "a.tagz"
    path.write_bytes(archive.read_bytes())
    with tagzip.Archive(path) as opened, path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(bytes(1000))
        file.flush()
        names = opened.extract("name")
        assert next(names).startswith("<name>")
        with pytest.raises(tagzip.Error, match="damaged"):
            list(names)
