"""Times look-ups in archives of few and of many small segments, to show what a segment costs a query.

    python benches/segments.py target/release/tagzip

It exits with 1 if a look-up by id takes three times as long among 5,000 segments as among 50.
"""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SEGMENT = 16 << 10
RUNS = 25
MOST_GROWTH = 3


def document(segments: int) -> tuple[bytes, int]:
    """Records with rising ids, and their number. The middle one has a word that no other has."""
    rng = random.Random(1)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randint(2, 9))) for _ in range(20_000)]
    records: list[str] = []
    size = 0
    while size < segments * SEGMENT:
        # Squaring twice makes a few words common and most of them rare.
        text = " ".join(words[int(len(words) * rng.random() ** 4)] for _ in range(40))
        records.append(f"<record>\n <id>{len(records)}</id>\n <text>{text}</text>\n</record>\n")
        size += len(records[-1])
    middle = len(records) // 2
    records[middle] = records[middle].replace("<text>", "<text>quillwort ")
    return f"<records>\n{''.join(records)}</records>\n".encode(), len(records)


def milliseconds(command: list[str]) -> float:
    """The least of several runs. Each must find exactly one result."""
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        printed = subprocess.run(command, check=True, capture_output=True).stdout
        times.append(1000 * (time.perf_counter() - start))
        if printed != b"1\n":
            sys.exit(f"{command} printed {printed!r}")
    return min(times)


def main() -> int:
    tagzip = sys.argv[1]
    by_id = []
    with tempfile.TemporaryDirectory() as folder:
        for segments in (50, 5000):
            data, records = document(segments)
            archive = str(Path(folder) / f"{segments}.tagz")
            compress = [tagzip, "compress", "--segment-size", str(SEGMENT), "-o", archive]
            subprocess.run(compress, input=data, check=True)
            by_id.append(milliseconds([tagzip, "extract", f"record[id={records // 2}]", "--count", archive]))
            by_word = milliseconds([tagzip, "search", "quillwort", "--count", archive])
            print(f"{segments:5} segments: an id {by_id[-1]:.1f} ms, a rare word {by_word:.1f} ms")
    return int(by_id[1] >= MOST_GROWTH * by_id[0])


if __name__ == "__main__":
    sys.exit(main())
