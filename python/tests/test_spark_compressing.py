import os
import shutil

import pytest
from py4j.protocol import Py4JJavaError
from pyspark import TaskContext
from pyspark.errors import PythonException
from support import SAMPLES, catalogue, cli

import tagzip
import tagzip.spark
from tagzip.spark import _compress
from tagzip.spark._pack import pack


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "folder"
    shutil.copytree(SAMPLES, folder / "deep/samples")
    (folder / "hollow").mkdir()
    (folder / "deep.xml").touch(0o600)
    (folder / "é.bin").write_bytes(bytes(range(256)))
    (folder / "link").symlink_to("deep")
    for number in range(1, 9):
        (folder / f"{number}.xml").write_bytes(catalogue(number * 10))
    return folder


def contents(folder):
    def describe(path):
        if path.is_symlink():
            return os.readlink(path)
        return path.stat().st_mode, path.stat().st_mtime_ns, path.is_file() and path.read_bytes()

    return {path.relative_to(folder): describe(path) for path in folder.rglob("*")}


def test_a_collection_restores_byte_for_byte(spark, folder, dictionary, tmp_path):
    output = tmp_path / "a.tagz"
    tagzip.spark.compress(spark, folder, output, level="fast", dictionary=dictionary, partitions=4)
    assert sorted(os.listdir(tmp_path)) == ["a.tagz", "folder"]
    cli("decompress", output, "--dict", dictionary, "-o", tmp_path / "restored")
    assert contents(tmp_path / "restored") == contents(folder)


def test_one_task_writes_the_command_lines_archive(spark, folder, tmp_path):
    tagzip.spark.compress(spark, folder, tmp_path / "a.tagz", level="best", partitions=1)
    assert (tmp_path / "a.tagz").read_bytes() == cli("compress", folder, "--best", "-c")


def test_a_retried_task_does_not_double_its_files(spark, folder, tmp_path, monkeypatch):
    attempts = tmp_path / "attempts"
    attempts.mkdir()

    def fails_once_after_writing(share, **options):
        part, task = pack(share, **options), TaskContext.get()
        (attempts / f"{task.partitionId()}-{task.attemptNumber()}").touch()
        if task.attemptNumber() == 0:
            raise RuntimeError("the first attempt fails")
        return part

    monkeypatch.setattr(_compress, "pack", fails_once_after_writing)
    tagzip.spark.compress(spark, folder, tmp_path / "a.tagz", partitions=2)
    assert sorted(os.listdir(attempts)) == ["0-0", "0-1", "1-0", "1-1"]
    cli("compress", folder, "-o", tmp_path / "expected.tagz")
    assert tagzip.Archive(tmp_path / "a.tagz").files == tagzip.Archive(tmp_path / "expected.tagz").files


def test_an_existing_output_survives_refusal_and_failure(spark, folder, tmp_path, monkeypatch):
    output = tmp_path / "a.tagz"
    output.write_bytes(b"precious")
    with pytest.raises(FileExistsError):
        tagzip.spark.compress(spark, folder, output)
    monkeypatch.setattr(_compress, "pack", lambda share, **options: 1 / 0)
    with pytest.raises((Py4JJavaError, PythonException), match="ZeroDivisionError"):
        tagzip.spark.compress(spark, folder, output, overwrite=True, partitions=1)
    assert output.read_bytes() == b"precious"
    assert sorted(os.listdir(tmp_path)) == ["a.tagz", "folder"]


def test_an_empty_folder_and_a_missing_one(spark, folder, tmp_path):
    with pytest.raises(FileNotFoundError):
        tagzip.spark.compress(spark, folder / "absent", tmp_path / "a.tagz")
    tagzip.spark.compress(spark, folder / "hollow", tmp_path / "a.tagz")
    assert tagzip.Archive(tmp_path / "a.tagz").files == []


@pytest.mark.parametrize("name", ["folder/1.xml", "alias/1.xml", "soft", "hard"])
def test_an_input_is_never_replaced(spark, folder, tmp_path, name):
    (tmp_path / "alias").symlink_to("folder")
    (tmp_path / "soft").symlink_to("folder/1.xml")
    os.link(folder / "1.xml", tmp_path / "hard")
    with pytest.raises(ValueError, match="same file"):
        tagzip.spark.compress(spark, folder, tmp_path / name, overwrite=True)
    assert (folder / "1.xml").read_bytes() == catalogue(10)


def test_an_archive_does_not_swallow_its_older_self_through_a_link(spark, folder, tmp_path):
    (tmp_path / "alias").symlink_to("folder")
    (folder / "self.tagz").write_bytes(tagzip.compress(b"<old/>"))
    tagzip.spark.compress(spark, tmp_path / "alias", folder / "self.tagz", overwrite=True, partitions=1)
    files = tagzip.Archive(folder / "self.tagz").files
    assert "1.xml" in files and "self.tagz" not in files


@pytest.mark.parametrize(
    ("outer", "inner", "expected"), [(0o700, 0o644, 0o600), (0o755, 0o640, 0o640), (0o755, 0o644, 0o644)]
)
def test_an_archive_is_as_private_as_its_inputs(spark, tmp_path, outer, inner, expected):
    folder, output = tmp_path / "in", tmp_path / "a.tagz"
    folder.mkdir()
    (folder / "a.xml").write_text("<a/>")
    group = 4242 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(folder / "a.xml", -1, group)
    (folder / "a.xml").chmod(inner)
    folder.chmod(outer)
    umask = os.umask(0o022)
    try:
        tagzip.spark.compress(spark, folder, output, partitions=1)
    finally:
        os.umask(umask)
    assert output.stat().st_mode & 0o777 == expected
    assert expected != 0o640 or output.stat().st_gid == group
