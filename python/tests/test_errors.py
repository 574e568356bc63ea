import errno
import io
import pickle

import pytest
from support import SAMPLES, catalogue, cli_message

import tagzip


def read(path):
    with tagzip.open(path) as file:
        return file.read()


def extract(path):
    with tagzip.Archive(path) as archive:
        return list(archive.extract("/*"))


@pytest.mark.parametrize("reader", [read, extract])
def test_a_missing_file(reader, tmp_path):
    with pytest.raises(FileNotFoundError) as raised:
        reader(tmp_path / "absent.tagz")
    assert str(raised.value) == cli_message("extract", "a", tmp_path / "absent.tagz")
    assert raised.value.errno == errno.ENOENT


@pytest.mark.parametrize("xpath", ["a[", "folowing::a", "", "(" * 100])
def test_a_bad_query_is_refused_at_once(archive, xpath):
    opened = tagzip.Archive(archive)
    for ask in opened.extract, opened.count, lambda xpath: opened.records(xpath, {"a": "."}):
        with pytest.raises(ValueError) as raised:
            ask(xpath)
        assert str(raised.value) == cli_message("extract", xpath, archive)


@pytest.mark.parametrize("fields", [{}, {"a": "b["}, {"a": "b", "a[]": "c"}])
def test_bad_fields(archive, fields):
    with pytest.raises(ValueError):
        tagzip.Archive(archive).records("item", fields)


@pytest.mark.parametrize(("reader", "command"), [(read, ["decompress", "-c"]), (extract, ["extract", "/*"])])
@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:-40], lambda data: catalogue()])
def test_damage(archive, tmp_path, reader, command, spoil):
    path = tmp_path / "a.tagz"
    path.write_bytes(spoil(archive.read_bytes()))
    with pytest.raises(tagzip.Error) as raised:
        reader(path)
    assert str(raised.value) == cli_message(*command, path).splitlines()[0]
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_any_changed_byte_is_noticed():
    packed = tagzip.compress(catalogue(5))
    for index in range(len(packed)):
        spoilt = bytearray(packed)
        spoilt[index] ^= 0x10
        with pytest.raises(tagzip.Error):
            tagzip.decompress(spoilt)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"level": "fastest"}, ValueError),
        ({"segment_size": 0}, ValueError),
        ({"threads": -1}, ValueError),
        ({"mode": "w+"}, ValueError),
        ({"encoding": "ascii"}, ValueError),
        ({"mode": "wt", "encoding": "no-such"}, LookupError),
        ({"dictionary": SAMPLES / "absent"}, FileNotFoundError),
        ({"dictionary": SAMPLES / "plants.xml"}, tagzip.Error),
    ],
)
def test_a_bad_option_leaves_the_file_alone(tmp_path, options, error):
    path = tmp_path / "a.tagz"
    path.write_bytes(b"precious")
    with pytest.raises(error):
        tagzip.open(path, **{"mode": "wb", **options})
    assert path.read_bytes() == b"precious"


def test_a_file_objects_own_exception_comes_through_and_the_archive_stays_unfinished():
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() > 1000:
                raise ZeroDivisionError
            return super().write(data)

    inner = Full()
    with pytest.raises(ZeroDivisionError), tagzip.open(inner, "wb", segment_size=4096) as file:
        file.write(catalogue() * 40)
    with pytest.raises(tagzip.Error):
        tagzip.decompress(inner.getvalue())
