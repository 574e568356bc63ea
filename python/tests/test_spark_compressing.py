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
