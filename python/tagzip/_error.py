"""The package's exceptions, which the native module raises too."""

import os
from functools import cache
from typing import Any


class Error(Exception):
    """The input is damaged, is no archive, is too new, passes a limit, or needs another dictionary."""

    __module__ = "tagzip"


class _Worded(OSError):
    """An `OSError` with a `filename` would otherwise print in Python's words, not the command line's."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror} (os error {self.errno})"

    def __reduce__(self) -> tuple[Any, ...]:
        return os_error, (self.errno, self.filename, self.strerror), self.__dict__


@cache
def _worded(number: int) -> type[OSError]:
    kind = type(OSError(number, ""))
    bases = (_Worded,) if kind is OSError else (_Worded, kind)
    return type(kind.__name__, bases, {"__module__": kind.__module__})


def os_error(number: int, filename: str, reason: str | None = None) -> OSError:
    """The subclass of `OSError` that Python has for this `errno`, with the command line's message."""
    return _worded(number)(number, reason or os.strerror(number), filename)
