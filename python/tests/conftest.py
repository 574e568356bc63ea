import os
import sys

import pytest
from support import SAMPLES, catalogue, cli


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """Written by the command line, in segments shorter than many of its records."""
    path = tmp_path_factory.mktemp("archive") / "catalogue.tagz"
    cli("compress", "--segment-size", "1K", "-o", path, input=catalogue())
    return path


@pytest.fixture(scope="session")
def dictionary(tmp_path_factory):
    path = tmp_path_factory.mktemp("dictionary") / "samples.dict"
    cli("train", SAMPLES, "-o", path)
    return path


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Real Spark, with two executor processes."""
    import pyspark
    from pyspark.sql import SparkSession

    import tagzip.spark

    scratch = tmp_path_factory.mktemp("spark")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("SPARK_LOCAL_DIRS", str(scratch))
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = (
            SparkSession.builder.master("local-cluster[2,1,1024]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.ui.showConsoleProgress", "false")
            .config("spark.sql.warehouse.dir", str(scratch / "warehouse"))
            .config("spark.scheduler.minRegisteredResourcesRatio", "1")
            .config("spark.cores.max", "2")
            .getOrCreate()
        )
        tagzip.spark.register(session)
        yield session
        session.stop()
