"""Each job would run for hours, and the signal comes from a thread, which runs only if the GIL is free."""

import subprocess
import sys

import pytest

import tagzip

PROGRAM = """
import io, os, signal, sys, threading, tagzip

signal.signal(signal.SIGINT, signal.default_int_handler)
archive = tagzip.Archive(sys.argv[1])
# A join between siblings is quadratic, and this one has no result to stop at.
endless = "a[@x = ../a/@y]"

class Endless:
    member = tagzip.compress(b"")
    rest = b""

    def read(self, size):
        rest = self.rest or self.member * 100
        self.rest = rest[size:]
        return rest[:size]

def write():
    with tagzip.open(os.devnull, "wb", level="best", segment_size=1 << 20) as file:
        while True:
            file.write(os.urandom(1 << 20))

try:
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    {job}
except KeyboardInterrupt:
    print("stopped, then", archive.count("a"))
"""


@pytest.mark.parametrize(
    "job",
    [
        "archive.count(endless)",
        "list(archive.extract(f'({endless})[1]'))",
        "list(archive.records(endless, {'a': '.'}))",
        "tagzip.open(Endless()).read()",
        "write()",
    ],
)
def test_ctrl_c_stops(job, tmp_path):
    path = tmp_path / "a.tagz"
    siblings = b"".join(b'<a x="%d" y="-%d"/>' % (n, n) for n in range(1, 200_001))
    path.write_bytes(tagzip.compress(b"<r>" + siblings + b"</r>"))
    command = [sys.executable, "-c", PROGRAM.format(job=job), path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=tmp_path)
    assert (done.stdout, done.stderr, done.returncode) == ("stopped, then 200000\n", "", 0)
