import os
import sys
from types import SimpleNamespace
from uuid import uuid4

import pytest
from support import SAMPLES, catalogue, cli


@pytest.fixture(scope="session", autouse=True)
def s3(tmp_path_factory):
    """A client of an S3 server on the loopback address.

    Every test gets its endpoint and made-up keys, and so do Spark's executors. So none can reach Amazon or
    a metadata service, or read the user's own profile.
    """
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if (
                name.startswith("AWS_")
                or name == "TAGZIP_INSTANCE_METADATA"
                or name.lower().endswith("_proxy")
            ):
                patch.delenv(name)
        nowhere = str(tmp_path_factory.mktemp("aws") / "absent")
        patch.setenv("AWS_CONFIG_FILE", nowhere)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", nowhere)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ACCESS_KEY_ID", "MADEUP")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "made-up")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")

        import boto3
        from moto.server import ThreadedMotoServer

        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        patch.setenv("AWS_ENDPOINT_URL", endpoint)
        patch.setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", endpoint)
        yield boto3.client("s3", endpoint_url=endpoint)
        server.stop()


@pytest.fixture
def bucket(s3):
    name = uuid4().hex
    s3.create_bucket(Bucket=name)
    return SimpleNamespace(
        url=f"s3://{name}", put=lambda key, data: s3.put_object(Bucket=name, Key=key, Body=data)
    )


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
def spark(tmp_path_factory, s3):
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
