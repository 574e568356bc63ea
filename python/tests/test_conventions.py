"""What Python's own files and errors have taught people to expect."""

import errno
import os
import pickle
import random
import subprocess
import sys

import pytest
from support import catalogue

import tagzip


def test_a_pipe_that_would_block_is_an_error():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with (
        open(reading, "rb"),
        open(writing, "wb", buffering=0) as pipe,
        pytest.raises(BlockingIOError),
        tagzip.open(pipe, "wb", level="fast") as file,
    ):
        file.write(random.Random(1).randbytes(300_000))


def test_a_home_made_file_may_return_nothing():
    class Gatherer:
        data = b""

        def write(self, data):
            self.data += data

    gatherer = Gatherer()
    with tagzip.open(gatherer, "wb") as file:
        file.write(b"<a/>")
    assert tagzip.decompress(gatherer.data) == b"<a/>"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-16-be"])
def test_wide_text_reads_back(tmp_path, encoding):
    path = tmp_path / "a.tagz"
    for mode, text in ("wt", "<a>é</a>"), ("at", "<b/>"):
        with tagzip.open(path, mode, encoding=encoding) as file:
            file.write(text)
            assert not file.seekable()
    assert tagzip.decompress(path.read_bytes()) == "<a>é</a><b/>".encode(encoding)
    with tagzip.open(path, "rt", encoding=encoding) as file:
        assert file.read() == "<a>é</a><b/>"


@pytest.mark.parametrize("opener", [tagzip.open, tagzip.Archive, lambda path: tagzip.open(path, "wb")])
def test_an_os_error_has_its_filename_and_survives_pickling(tmp_path, opener):
    path = str(tmp_path / "absent" / "a.tagz")
    with pytest.raises(FileNotFoundError) as raised:
        opener(path)
    for error in raised.value, pickle.loads(pickle.dumps(raised.value)):
        assert isinstance(error, FileNotFoundError)
        assert (error.errno, error.strerror, error.filename) == (
            errno.ENOENT,
            os.strerror(errno.ENOENT),
            path,
        )
        assert str(error) == str(raised.value)


FORKING = """
import os, signal, sys, tagzip

source, output = sys.argv[1:]
archive = tagzip.Archive(source)
reader, writer = tagzip.open(source), tagzip.open(output, "wb", segment_size=4096)
results = archive.extract("item")
first = reader.read(10)
writer.write(b"<a>" * 400_000)
next(results)
if os.fork() == 0:
    signal.alarm(60)
    for use in reader.read, lambda: writer.write(b"x"), writer.close, lambda: next(results):
        try:
            use()
        except RuntimeError as error:
            print("refused" if "fork" in str(error) else error)
    print(archive.count("item"))
    sys.exit()
assert os.wait()[1] == 0
writer.close()
print(len(first + reader.read()), 1 + len(list(results)))
"""


def test_a_forked_child_is_refused_and_its_parent_goes_on(archive, tmp_path):
    output = tmp_path / "a.tagz"
    done = subprocess.run([sys.executable, "-c", FORKING, archive, output], capture_output=True, text=True)
    assert done.stdout.split() == [*["refused"] * 4, "300", str(len(catalogue())), "300"], done.stderr
    assert tagzip.decompress(output.read_bytes()) == b"<a>" * 400_000
