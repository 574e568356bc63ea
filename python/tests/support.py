"""Generated data, and the command line to compare with."""

import json
import os
import random
import subprocess
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "samples"
TAGZIP = Path(os.environ.get("TAGZIP", ROOT / "target/debug/tagzip")).absolute()
FIELDS = {"id": "@id", "name": "name", "rare": "rare", "tags[]": "tag", "last": "tag[last()]"}
WORDS = [
    "fern",
    "moss",
    "Thrift",
    "sedge",
    "ヤブイチゲ",
    "Grün",
    "salt &amp; sand",
    "&#233;pine",
    "<em>oak</em>",
]


@cache
def catalogue(records=300):
    chance = random.Random(records)
    lines = ["<catalogue>"]
    for number in range(records):
        lines.append(f'<item id="{number}"><name>{" ".join(chance.choices(WORDS, k=3))}</name>')
        if number % 7 == 0:
            lines.append("<rare>yes</rare>")
        tags = 150 if number % 40 == 5 else number % 4
        lines.extend(f"  <tag>{chance.choice(WORDS)} {index}</tag>" for index in range(tags))
        lines.append("</item>")
    return "\n".join([*lines, "</catalogue>\n"]).encode()


def run(*arguments, input=b""):
    assert TAGZIP.is_file(), f"{TAGZIP} is missing: run `cargo build`, or set TAGZIP"
    return subprocess.run([TAGZIP, *arguments], input=input, capture_output=True)


def cli(*arguments, input=b""):
    done = run(*arguments, input=input)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def cli_message(*arguments):
    done = run(*arguments)
    assert done.returncode == 2
    return done.stderr.decode().removeprefix("tagzip: error: ").rstrip("\n")


def cli_records(select, fields, *arguments):
    flags = [f"--field={name}={path}" for name, path in fields.items()]
    return [json.loads(line) for line in cli("extract", select, *arguments, *flags).splitlines()]
