import io
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlsplit

import fsspec
import pytest
from botocore.auth import S3SigV4QueryAuth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
from servers import Handler, serving, write_identity
from support import FIELDS, catalogue, cli, cli_message, cli_records

import tagzip


@pytest.fixture
def server(archive):
    with serving() as server:
        server.objects["a.tagz"] = archive.read_bytes()
        yield server


def test_queries_on_a_url(server, archive):
    with tagzip.Archive(f"{server.url}/a.tagz") as remote:
        assert list(remote.records("item", FIELDS)) == cli_records("item", FIELDS, archive)


def test_open_reads_and_seeks_in_a_url(server):
    with tagzip.open(f"{server.url}/a.tagz") as file:
        assert file.read() == catalogue()
        file.seek(20_000)
        assert file.read(50) == catalogue()[20_000:20_050]
    with pytest.raises(ValueError, match="only be read"):
        tagzip.open(f"{server.url}/a.tagz", "w")


@pytest.mark.parametrize("opener", [tagzip.Archive, tagzip.open])
@pytest.mark.parametrize(
    ("status", "kind"), [(404, FileNotFoundError), (403, PermissionError), (500, OSError)]
)
def test_failures_are_os_errors_without_secrets(server, monkeypatch, opener, status, kind):
    monkeypatch.setenv("TAGZIP_RETRIES", "0")
    server.objects["a.tagz"] = status
    url = f"{server.url}/a.tagz?signature=hush".replace("://", "://ann:hush@")
    with pytest.raises(kind) as raised:
        opener(url)
    assert not isinstance(raised.value, tagzip.Error)
    assert str(raised.value) == cli_message("list", url)
    assert "hush" not in repr(raised.value)


def test_certificates_are_checked(archive, tmp_path, monkeypatch):
    own = write_identity(tmp_path / "own.pem", "127.0.0.1")
    misnamed = write_identity(tmp_path / "misnamed.pem", "127.0.0.2")
    monkeypatch.delenv("SSL_CERT_DIR", raising=False)
    for identity, trusted in (own, misnamed), (misnamed, misnamed), (own, own):
        monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
        with serving(identity) as server:
            server.objects["a.tagz"] = archive.read_bytes()
            arguments = "extract", "item", "--count", f"{server.url}/a.tagz"
            if identity == trusted == own:
                assert cli(*arguments) == b"300\n"
            else:
                assert "certificate is not trusted" in cli_message(*arguments)
                assert not server.asked


def test_s3(bucket, archive):
    key = "2024/a b+ü=?.tagz"
    bucket.put(key, archive.read_bytes())
    url = f"{bucket.url}/{key}"
    assert tagzip.Archive(url).count("item") == 300
    assert cli("decompress", "-c", url) == catalogue()
    assert "NoSuchKey" in cli_message("list", f"{bucket.url}/absent.tagz")


def test_an_object_replaced_in_s3_is_an_error(bucket):
    data = tagzip.compress(b"".join(b"<a>%x</a>" % hash((number, 1)) for number in range(40_000)))
    bucket.put("a.tagz", data)
    opened = tagzip.Archive(f"{bucket.url}/a.tagz")
    bucket.put("a.tagz", data[::-1])
    with pytest.raises(OSError, match="changed while it was being read"):
        list(opened.extract("a"))


def test_signatures_are_those_of_amazons_own_library(server, monkeypatch):
    """The S3 server of the other tests takes any signature."""
    targets = []
    monkeypatch.setattr(Handler, "do_GET", lambda self: (targets.append(self.path), self.reply(404, b"")))
    monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
    monkeypatch.setenv("AWS_SESSION_TOKEN", "to/ken+=")
    cli_message("list", "s3://dumps/a b+ü(1).tagz")
    sent = urlsplit(server.url + targets[0])
    query = dict(parse_qsl(sent.query))
    signature = query.pop("X-Amz-Signature")
    request = AWSRequest("GET", f"{server.url}/dumps/a%20b%2B%C3%BC%281%29.tagz", params=query)
    request.context["timestamp"] = query["X-Amz-Date"]
    signer = S3SigV4QueryAuth(Credentials("MADEUP", "made-up"), "s3", "us-east-1")
    text = signer.string_to_sign(request, signer.canonical_request(request))
    assert (signature, query["X-Amz-Security-Token"]) == (signer.signature(text, request), "to/ken+=")


def test_any_seekable_file(archive):
    class Trickle(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 1000))

    fsspec.filesystem("memory").pipe("/a.tagz", archive.read_bytes())
    expected = cli_records("item", FIELDS, archive)
    with archive.open("rb") as plain, fsspec.open("memory://a.tagz") as spec, ThreadPoolExecutor(4) as pool:
        for file in plain, spec, Trickle(archive.read_bytes()):
            with tagzip.Archive(file) as opened:
                answers = pool.map(list, [opened.records("item", FIELDS) for _ in range(4)])
                assert list(answers) == [expected] * 4
            assert not file.closed


def test_a_file_that_will_not_do(archive):
    class Broken(io.BytesIO):
        def read(self, size):
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        tagzip.Archive(Broken(archive.read_bytes()))
    with pytest.raises(TypeError, match="seekable binary file"):
        tagzip.Archive(io.StringIO())
    with pytest.raises(ValueError, match="can seek"):
        tagzip.Archive(io.RawIOBase())
