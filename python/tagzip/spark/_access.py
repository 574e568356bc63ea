"""Who may read an archive: nobody who could not read every input. This is the command line's rule."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass


@dataclass(frozen=True)
class Access:
    """A mode, and the group that it is meant for if that matters."""

    mode: int
    group: int | None

    @staticmethod
    def of(status: os.stat_result) -> Access:
        mode = status.st_mode & 0o666
        if stat.S_ISDIR(status.st_mode):
            # Listing a folder that one cannot enter shows none of its files.
            entered = status.st_mode & 0o111
            mode &= entered << 2 | entered << 1
        elif not stat.S_ISREG(status.st_mode):
            mode = 0o666
        return Access(mode, None if mode == _for_any_group(mode) else status.st_gid)

    @staticmethod
    def of_all(inputs: Iterable[Access]) -> Access:
        mode, group = 0o666, None
        for one in inputs:
            if group is None:
                group = one.group
            mode &= 0o600 | (one.mode if one.group == group else _for_any_group(one.mode))
        return Access(mode, group)

    def create_folder(self, path: str) -> None:
        """Makes a folder that only those who may read can enter."""
        readers = self.mode & 0o444
        os.mkdir(path, readers | readers >> 1 | readers >> 2)
        self.give_group(path)

    def create_file(self, path: str) -> int:
        """Makes a file, in a folder from `create_folder`, and returns its descriptor."""
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        descriptor = os.open(path, flags, self.mode)
        self.give_group(path)
        return descriptor

    def give_group(self, path: str) -> None:
        """Keeps the group, or else narrows the mode. Some file systems have neither."""
        if self.group is None:
            return
        with suppress(OSError):
            os.chown(path, -1, self.group)
        with suppress(OSError):
            status = os.stat(path)
            if status.st_gid != self.group:
                os.chmod(path, _for_any_group(status.st_mode))


def _for_any_group(mode: int) -> int:
    """What is safe of `mode` whatever the group: its group and the others get what both had."""
    both = mode >> 3 & mode & 0o007
    return mode & 0o700 | both << 3 | both
