import array
import io
import random

import pandas
import pytest
from lxml import etree
from support import SAMPLES, catalogue, cli

import tagzip


@pytest.mark.parametrize("level", ["fast", "default", "best", "ultra"])
def test_compress_gives_the_command_lines_archive(level):
    flags = [] if level == "default" else [f"--{level}"]
    packed = tagzip.compress(catalogue(), level=level, segment_size=4096)
    assert packed == cli("compress", "-c", "--segment-size", "4K", *flags, input=catalogue())
    assert tagzip.decompress(packed) == catalogue()


@pytest.mark.parametrize(
    "data",
    [
        b"",
        bytearray(b"<a"),
        memoryview(b"abcdef")[::2],
        array.array("I", [1, 2]),
        random.Random(0).randbytes(5 << 20),
    ],
    ids=["empty", "bytearray", "strided", "array", "large"],
)
def test_any_buffer_comes_back(data):
    assert tagzip.decompress(memoryview(tagzip.compress(data, level="fast"))) == bytes(data)


def test_seeks_agree_with_a_plain_file(tmp_path):
    data = catalogue(5000)
    (tmp_path / "a.tagz").write_bytes(tagzip.compress(data, segment_size=50_000))
    chance, plain = random.Random(0), io.BytesIO(data)
    with tagzip.open(tmp_path / "a.tagz") as file:
        for _ in range(60):
            target, whence = chance.randrange(len(data) + 1000), chance.randrange(3)
            offset = target - (0, plain.tell(), len(data))[whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            assert (file.readline(), file.read(999), file.tell()) == (
                plain.readline(),
                plain.read(999),
                plain.tell(),
            )
        with pytest.raises(ValueError, match="before the start"):
            file.seek(-1)


def test_lxml_and_pandas_read_from_it(archive):
    with tagzip.open(archive) as file:
        assert sum(1 for _ in etree.iterparse(file, tag="item")) == 300
    with tagzip.open(archive) as file:
        assert list(pandas.read_xml(file)["id"]) == list(range(300))
    with tagzip.open(io.BytesIO(tagzip.compress(b"a,b\n1,2\n"))) as file:
        assert pandas.read_csv(file).to_dict("records") == [{"a": 1, "b": 2}]


def test_text_append_and_exclusive_modes(tmp_path):
    path = tmp_path / "a.tagz"
    for mode in "xt", "at":
        with tagzip.open(path, mode) as file:
            file.write("<a>é</a>\n")
    with pytest.raises(FileExistsError):
        tagzip.open(path, "x")
    with tagzip.open(path, "rt") as file:
        assert list(file) == ["<a>é</a>\n"] * 2
    cli("test", path)


def test_a_file_object_is_left_open_and_read_from_where_it_stands():
    inner = io.BytesIO()
    inner.write(b"before")
    with tagzip.open(inner, "wb") as file:
        assert (file.write(catalogue()), file.tell()) == (len(catalogue()),) * 2
    inner.seek(6)
    with tagzip.open(inner) as file:
        file.seek(-13, io.SEEK_END)
        assert file.read() == b"</catalogue>\n"
    assert not inner.closed


def test_a_stream_that_gives_little_and_cannot_seek():
    class Trickle:
        inner = io.BytesIO(tagzip.compress(catalogue()))

        def read(self, size):
            return self.inner.read(min(size, 7))

    with tagzip.open(Trickle()) as file:
        assert not file.seekable()
        assert file.read() == catalogue()


def test_closed_files_refuse(archive):
    with tagzip.open(archive) as reader, tagzip.open(io.BytesIO(), "w") as writer:
        pass
    with pytest.raises(ValueError, match="closed"):
        reader.read()
    with pytest.raises(ValueError, match="closed"):
        writer.write(b"late")


def test_every_reader_takes_dictionaries(dictionary, tmp_path):
    data, path = (SAMPLES / "plants.xml").read_bytes(), tmp_path / "a.tagz"
    with tagzip.open(path, "wb", dictionary=dictionary) as file:
        file.write(data)
    assert path.read_bytes() == tagzip.compress(data, dictionary=dictionary.read_bytes())
    assert tagzip.decompress(path.read_bytes(), dictionaries=[dictionary.read_bytes()]) == data
    assert next(tagzip.Archive(path, dictionaries=[dictionary]).extract("name", text=True)) == "Wood anemone"
    with pytest.raises(tagzip.Error, match="dictionary"):
        tagzip.decompress(path.read_bytes())
    with pytest.raises(TypeError, match="list"):
        tagzip.Archive(path, dictionaries=dictionary)
