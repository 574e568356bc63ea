"""Make the compatibility fixtures: python make.py TAGZIP FOLDER (needs `pip install xxhash`).

The committed fixtures are never made again, since a later encoder may write other bytes. This
script records how each was made. For a new format feature, add a fixture, run the script into a
new folder, and copy over only the new file and its record in expected.json.

All text is generated here. The hashes and answers in expected.json come from the originals, by
ElementTree or as literals, and never from tagzip.
"""

import argparse
import base64
import json
import os
import re
import subprocess
import tempfile
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import xxhash

MODIFIED = 1_700_000_000
WORDS = re.findall(
    r"\w+",
    """the of and a to in is by with from water mill river wheel stone grain flour bridge field
    barley harbour light ferry tide channel garden shade winter summer morning evening north south
    turns carries stands follows crosses opens closes slowly early late old narrow deep quiet""",
)
SAYINGS = ["at the turn of the tide", "under the old stone bridge", "as far as the north field"]
SYLLABLES = [c + v for c in "bdfgklmnprstv" for v in ("a", "e", "i", "o", "u", "an", "or")]


class Dice:
    """A generator of our own, because `random` may change between Python versions."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def below(self, limit: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 16) * limit >> 48

    def pick(self, choices: Sequence[str]) -> str:
        """Favour the first choices, as real text does."""
        return choices[self.below(self.below(len(choices)) + 1)]

    def coin_word(self) -> str:
        return "".join(self.pick(SYLLABLES) for _ in range(2 + self.below(2)))

    def sentence(self, coined: int = 0) -> str:
        words = [self.pick(WORDS) for _ in range(3 + self.below(6))]
        words += [self.coin_word() for _ in range(coined)]
        if self.below(3) == 0:
            words.append(self.pick(SAYINGS))
        return " ".join(words).capitalize() + self.pick([".", ".", "?", ", NB."])


def records(rows: Sequence[str], prolog: str = "") -> str:
    return prolog + "<log>\n" + "".join(f" {row}\n" for row in rows) + "</log>\n"


def notes(seed: int, count: int, coined: int = 1, extra: str = "café 水車 r&#233;sum&#233; &amp;") -> str:
    """Short records, with words for each section of a vocabulary."""
    dice = Dice(seed)
    rows = []
    for i in range(count):
        text = dice.sentence(coined) + " " + dice.sentence()
        if i % (count // 3 + 1) == 1:
            text += f"\tA <em>heron</em> {extra}<!-- not an otter --> <![CDATA[<waits>]]>"
        rows.append(f'<item id="n{i}"><title>{dice.sentence()}</title><note>{text}</note></item>')
    return records(rows)


def columns(count: int) -> str:
    """Attributes that call for each kind of column."""
    dice = Dice(2)
    places = [dice.coin_word() + " " + dice.coin_word() for _ in range(90)]
    codes = [str(dice.below(10**6)) for _ in places]
    rows = []
    level = 50_000
    for i in range(count):
        place = dice.below(len(places))
        level += dice.below(21) - 10
        serial = dice.below(10**7)
        copy = serial if i % 97 else 7
        depth = dice.coin_word() if i % 101 == 5 else f"{dice.below(90)}.{dice.below(10)} m"
        digest = base64.b64encode(bytes(dice.below(256) for _ in range(30))).decode()
        rare = f' digest="{digest}" wide="{dice.below(2**46)}"' if i % 12 == 0 else ""
        note = "A heron waits" if i % 500 == 1 else dice.pick(WORDS)
        rows.append(
            f'<item id="n{i}" place="{places[place]}" code="{codes[place]}" level="{level}" '
            f'time="2024-03-{1 + i // 60:02}T10:{i % 60:02}:00Z" depth="{depth}" serial="{serial}"{rare}>'
            f"<copy>{copy}</copy><note>{note}</note></item>"
        )
    return records(rows)


def long_log(count: int) -> str:
    """Enough values for several blocks and pages, and regular enough to stay small."""
    dice = Dice(3)
    lines = [" ".join(dice.sentence() for _ in range(3)) for _ in range(7)]
    rows = []
    for i in range(count):
        note = "A heron waits" if i % (count // 3) == 1 else f"{lines[i % 7]} {WORDS[i % 41]}"
        rows.append(f'<item id="n{i}"><note>{note}</note></item>')
    return records(rows)


def links(count: int) -> str:
    """A copy and a map of several pages each."""
    dice = Dice(19)
    places = [dice.coin_word() for _ in range(600)]
    codes = [dice.below(10**6) for _ in places]
    rows = []
    serial = 0
    for i in range(count):
        place = (i + i // 700) % len(places)
        serial += dice.below(1000) if i % 8 == 0 else 1
        copy = serial if i % 997 else 7
        note = "A heron waits" if i % (count // 3) == 1 else f"Pier {i % 5}"
        rows.append(
            f'<item id="n{i}" place="{places[place]}" code="{codes[place]}" serial="{serial}">'
            f"<copy>{copy}</copy><note>{note}</note></item>"
        )
    return records(rows)


def blobs(count: int) -> str:
    """Hexadecimal for several pages of packed bytes. The values overlap, which keeps the archive small."""
    dice = Dice(21)
    pool = bytes(dice.below(256) for _ in range(600)).hex()
    rows = []
    for i in range(count):
        note = "A heron waits" if i == 1 else pool[i : i + 800]
        rows.append(f'<item id="n{i}"><note>{note}</note></item>')
    return records(rows)


def prose(seed: int, count: int, width: int) -> str:
    dice = Dice(seed)
    # Many words after the same word fill more than one page of a class.
    nouns = [dice.coin_word() for _ in range(150)]
    rows = []
    for i in range(count):
        text = " ".join(dice.sentence(int(dice.below(4) == 0)) for _ in range(14))
        text += " See" + "".join(f" the {nouns[(i * 45 + k) % len(nouns)]}" for k in range(45)) + "."
        if i % 15 == 1:
            text += " A heron said &quot;café&quot; \u2014 42 times."
        rows.append(f'<item id="n{i}"><note>{textwrap.fill(text, width)}</note></item>')
    return records(rows)


PAGE = """<!DOCTYPE html>
<title>The mill</title>
<script>if (a < b) write("<li>heron")</script>
<UL>
  <LI id=first>Caf&eacute; by the wheel<br>
  <li id=second>A <b>heron</b> waits
</UL>
<p>Closed in winter
"""


@dataclass
class Maker:
    tagzip: Path
    out: Path
    scratch: Path

    def run(self, *arguments: str, data: bytes = b"") -> bytes:
        command = [str(self.tagzip), *arguments, "--quiet"]
        return subprocess.run(
            command, input=data, stdout=subprocess.PIPE, cwd=self.scratch, check=True
        ).stdout

    def compress(self, data: bytes, options: str) -> bytes:
        return self.run("compress", "--stdout", *options.split(), data=data)


def fingerprint(original: bytes) -> dict[str, Any]:
    return {"length": len(original), "xxh3": xxhash.xxh3_64_hexdigest(original)}


def answers(*documents: str) -> dict[str, Any]:
    """An extract that reads an early, a middle and the last record, and a search for a rare word."""
    items = [item for document in documents for item in ElementTree.fromstring(document).iter("item")]
    texts = [(item.attrib["id"], "".join(item.findall("note")[0].itertext())) for item in items]
    keys = [texts[1][0], texts[len(texts) // 2][0], texts[-1][0]]
    test = " or ".join(f"@id = '{key}'" for key in keys)
    return {
        "extract": f"item[{test}]/note",
        "texts": [text for key, text in texts if key in keys],
        "search": "heron",
        "in": "item",
        "ids": [key for key, text in texts if re.search(r"\bheron\b", text)],
    }


def make(maker: Maker) -> None:
    archives: dict[str, Any] = {}

    def keep(name: str, archive: bytes, original: bytes, expected: dict[str, Any]) -> None:
        (maker.out / f"{name}.tagz").write_bytes(archive)
        archives[f"{name}.tagz"] = fingerprint(original) | expected

    def add(name: str, text: str, options: str, original: bytes | None = None) -> None:
        original = original or text.encode()
        expected = answers(text) | ({"dictionary": True} if "--dict" in options else {})
        keep(name, maker.compress(original, options), original, expected)

    # Small inputs are stored whole, unless a model option is given.
    model = "--contexts parent"
    for level, option in [("fast", "--fast"), ("default", ""), ("best", "--best")]:
        add(f"whole-{level}", notes(1, 20), option)
        add(f"modelled-{level}", notes(1, 150), f"{model} {option}")

    # Each stream code, and each way of making phrases.
    add("etdc-pairs", notes(4, 150), "--code etdc --symbols pairs --contexts none --no-entropy")
    add("scdc-phrases", notes(5, 150), "--code scdc --symbols phrases --contexts tag --no-merge")
    add("huffman-repeats", notes(6, 150), "--code huffman --symbols repeats")
    # A vocabulary of several pages, which share a model.
    add("vocabulary", notes(7, 120, coined=40), f"{model} --symbols words")
    # Numbers with exceptions, tables, links and packed bytes.
    text = columns(1200)
    expected = answers(text)
    # Comparisons read each kind of column by its own shortcut, such as a number page's range.
    items = ElementTree.fromstring(text).findall("item")
    expected["counts"] = {
        f"item[@{name} = '{value}']": sum(item.get(name) == value for item in items)
        for name, value in items[1116].attrib.items()
    }
    keep("columns", maker.compress(text.encode(), model), text.encode(), expected)
    # Several blocks, and several pages of numbers, tables, links and each stream code.
    add("pages", long_log(40_000), model)
    add("pages-etdc", long_log(1_500), "--symbols words --code etdc")
    add("pages-huffman", long_log(700), "--symbols words --code huffman")
    add("pages-links", links(14_000), model)
    add("pages-texts", blobs(100), model)
    # Hard-wrapped prose takes the word transform, with its line breaks coded apart.
    add("prose-best", prose(8, 40, 70), f"{model} --best")
    # Unwrapped prose must be much longer to take it.
    add("prose-unwrapped-best", prose(20, 130, 10_000), f"{model} --best")
    # Segments smaller than a record, so that elements span them.
    add("segments", notes(9, 8), f"{model} --segment-size 64")

    # A value with a NUL needs the layout with lengths. ElementTree refuses NUL, so no answer has it.
    text = notes(10, 60)
    add("nul-best", text, f"{model} --best", text.replace(".</title>", "\0</title>").encode())

    text = notes(11, 12, extra="café 水車 \U0001f33e")
    add("utf-16le", text, model, ("\ufeff" + text).encode("utf-16-le"))
    add("utf-16be", text, model, ("\ufeff" + text).encode("utf-16-be"))
    # The last comment holds a byte that is not Shift_JIS, which needs a patch.
    text = notes(12, 12, extra="水車は川のそばでゆっくり回る")
    prolog = b'<?xml version="1.0" encoding="Shift_JIS"?>\n'
    add("shift-jis", text, model, prolog + text.encode("shift_jis") + b"<!-- \xff -->\n")
    # This encoding has state, which its encoder must carry in the same way.
    prolog = b'<?xml version="1.0" encoding="ISO-2022-JP"?>\n'
    add("iso-2022-jp", text, model, prolog + text.encode("iso2022_jp"))
    # The standard's encoder lacks these Latin letters, so each is a patch.
    text = notes(14, 12, extra="Mühle 水車 café")
    prolog = b'<?xml version="1.0" encoding="EUC-JP"?>\n'
    add("patches", text, f"{model} --segment-size 1K", prolog + text.encode("euc_jp"))

    # Past the limit on depth, a file restores but queries refuse it.
    deep = b"<a>" * 250_010 + b"</a>" * 250_010
    keep("too-deep", maker.compress(deep, ""), deep, {"refused": "a"})

    # The search can find its word only by expanding an entity within an entity.
    doctype = '<!DOCTYPE log [<!ENTITY bird "heron"><!ENTITY seen "grey &bird;">]>\n'
    add("entities", doctype + notes(13, 12).replace("heron", "&seen;"), model)

    expected = {
        "extract": "ul/li",
        "texts": ["Café by the wheel\n  ", "A heron waits\n"],
        "search": "heron",
        "in": "li",
        "ids": ["second"],
    }
    keep("html", maker.compress(PAGE.encode(), model), PAGE.encode(), expected)

    # Two members end to end, one whole and one modelled.
    first, second = notes(14, 5), notes(15, 9)
    joined = maker.compress(first.encode(), "--fast") + maker.compress(second.encode(), model)
    keep("joined", joined, (first + second).encode(), answers(first, second))

    # A collection with files, an empty file, a folder and a link, in both kinds of segment.
    files = {"a.xml": first, "empty.xml": "", "sub/b.xml": second}
    site = maker.scratch / "site"
    (site / "sub").mkdir(parents=True)
    for name, text in files.items():
        (site / name).write_bytes(text.encode())
    (site / "link.xml").symlink_to("a.xml")
    entries = []
    for i, name in enumerate(sorted(["sub", "link.xml", *files])):
        path = site / name
        kind = "link to a.xml" if path.is_symlink() else "folder" if path.is_dir() else "file"
        # Times go both up and down, as they are stored by difference.
        time = (MODIFIED + (-1) ** i * i) * 10**9 + i * 1000
        entry = {"name": name, "kind": kind, "size": len(files.get(name, "").encode()), "modified": time}
        # A link's mode depends on the system, so it is not recorded.
        if not path.is_symlink():
            entry["mode"] = mode = 0o750 if path.is_dir() else 0o640
            path.chmod(mode)
        os.utime(path, ns=(time, time), follow_symlinks=False)
        entries.append(entry)
    expected = answers(first, second) | {"entries": entries}
    for name, options in [("collection-whole", []), ("collection-modelled", model.split())]:
        archive = maker.run("compress", "site", "--stdout", *options)
        keep(name, archive, (first + second).encode(), expected)

    # A dictionary, and its primers under zstd and PPM in both kinds of segment.
    (maker.scratch / "training").mkdir()
    for i in range(30):
        (maker.scratch / f"training/{i:02}.xml").write_bytes(notes(100 + i, 8).encode())
    # The coined words reach the codewords of two bytes and more.
    coined = [a + b + c for a in SYLLABLES[:2] for b in SYLLABLES for c in SYLLABLES[:62]]
    ranked = list(dict.fromkeys(WORDS + coined))
    (maker.scratch / "ranked.txt").write_bytes("\n".join(ranked).encode() + b"\n")
    maker.run("train", "training", "--words", "ranked.txt", "--output", "trained.dict")
    (maker.out / "trained.dict").write_bytes((maker.scratch / "trained.dict").read_bytes())
    for level, option in [("fast", "--fast"), ("best", "--best")]:
        add(f"primed-whole-{level}", notes(16, 8), f"--dict trained.dict {option}")
        add(f"primed-modelled-{level}", notes(17, 30), f"--dict trained.dict {model} {option}")

    original = (prose(18, 16, 70) + " ".join(ranked[::97])).encode() + bytes(range(256))
    for target in ["lz", "ppm"]:
        stream = maker.run("transform", "--dict", "trained.dict", "--for", target, data=original)
        (maker.out / f"transform-{target}.wrt").write_bytes(stream)

    record = {"archives": archives, "transform": fingerprint(original)}
    (maker.out / "expected.json").write_bytes(json.dumps(record, indent=1).encode() + b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the compatibility fixtures.")
    parser.add_argument("tagzip", type=Path, help="the path of the tagzip binary")
    parser.add_argument("folder", type=Path, help="where to write; it must not exist yet")
    arguments = parser.parse_args()
    try:
        arguments.folder.mkdir(parents=True)
    except FileExistsError:
        parser.error(f"{arguments.folder} exists, and fixtures are never overwritten")
    with tempfile.TemporaryDirectory() as scratch:
        make(Maker(arguments.tagzip.resolve(), arguments.folder, Path(scratch)))


if __name__ == "__main__":
    main()
