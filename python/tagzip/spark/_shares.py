"""Lists a folder as `tagzip compress` does, and divides it among tasks."""

import os
import stat
from dataclasses import dataclass
from itertools import accumulate, groupby

from .._paths import at
from ._access import Access


@dataclass(frozen=True)
class Item:
    """A file, folder or link."""

    name: bytes
    path: str
    size: int
    identity: tuple[int, int]
    access: Access


def identity(status: os.stat_result) -> tuple[int, int]:
    """What is the same for one file under any name."""
    return status.st_dev, status.st_ino


def listing(folder: str) -> list[Item]:
    """Everything below `folder`, in byte order of the names. Links are not followed."""
    items = []
    pending = [(folder, b"")]
    while pending:
        parent, prefix = pending.pop()
        with at(parent):
            children = os.listdir(parent)
        for child in children:
            path, name = os.path.join(parent, child), prefix + os.fsencode(child)
            with at(path):
                status = os.lstat(path)
            if stat.S_ISDIR(status.st_mode):
                pending.append((path, name + b"/"))
            elif not (stat.S_ISREG(status.st_mode) or stat.S_ISLNK(status.st_mode)):
                raise ValueError(f"{path}: a socket, FIFO or device cannot be stored in a collection")
            size = status.st_size if stat.S_ISREG(status.st_mode) else 0
            items.append(Item(name, path, size, identity(status), Access.of(status)))
    return sorted(items, key=lambda item: item.name)


def divide(items: list[Item], most: int) -> list[list[Item]]:
    """From one to `most` runs of about equal size. Neighbours stay together, which keeps the order."""
    total = sum(item.size for item in items) + 1
    ends = accumulate(item.size for item in items)
    # An item goes to the share in which its middle falls.
    placed = (
        ((2 * end - item.size) * most // (2 * total), item) for item, end in zip(items, ends, strict=True)
    )
    return [[item for _, item in run] for _, run in groupby(placed, key=lambda pair: pair[0])] or [[]]
