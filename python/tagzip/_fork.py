"""Keeps a forked child from waiting for threads that only its parent has."""

import os
from collections.abc import Callable, Iterator
from typing import TypeVar

T = TypeVar("T")

# The forks between the first process and this one. Comparing it costs far less than `os.getpid()`.
_generation = 0


def _count_fork() -> None:
    global _generation
    _generation += 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_count_fork)


class Home:
    """The process in which something was started."""

    def __init__(self) -> None:
        self._generation = _generation

    def is_here(self) -> bool:
        return self._generation == _generation

    def check(self) -> None:
        if self._generation != _generation:
            raise RuntimeError(
                "started before a fork, so it cannot be used in the child; open it again there"
            )


def each(next_batch: Callable[[], list[T]]) -> Iterator[T]:
    """The items of batches, up to the first empty one, in this process only."""
    home = Home()
    while batch := next_batch():
        for item in batch:
            yield item
            if home._generation != _generation:
                home.check()
