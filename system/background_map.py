"""Work done in another process while this one gets on with something else."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from system.child_process import ChildProcess, Pipe, ProcessEndedError

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def map_in_background(task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Iterator[Result]]:
    """Yields `map(task, items)`, worked out in another process. The task must pickle and have no side effects.

    Where there is no second core or no process to be had, or the process fails, the task is run here instead as each
    result is wanted. So the results, or the error, are the same either way.
    """
    process = None
    if (os.cpu_count() or 1) > 1 and not multiprocessing.current_process().daemon:  # A daemon may have no children.
        with suppress(OSError):
            process = ChildProcess(_send_results, task, items)
    if process is None:
        yield map(task, items)
        return
    try:
        yield _results(process, task, items)
    finally:
        process.kill()


def _results(process: ChildProcess, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    try:
        results = process.receive()
    except ProcessEndedError:
        results = map(task, items)
    yield from results


def _send_results(pipe: Pipe, task: Callable[[Item], Result], items: Sequence[Item]) -> None:
    with suppress(Exception):  # The parent then runs the task itself, and meets the same error.
        pipe.send(list(map(task, items)))
