"""Work done in another process while this one gets on with something else."""

import multiprocessing
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def map_in_background(task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Iterator[Result]]:
    """Yields `map(task, items)`, for a task that pickles and has no side effects.

    Where there is no second core or no process to be had, or the process fails, the task is run here instead as each
    result is wanted. So the results, or the error, are the same either way.
    """
    if (os.cpu_count() or 1) < 2 or multiprocessing.current_process().daemon:  # A daemon may have no children.
        yield map(task, items)
        return
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    # As bytes, which the process takes at once: we would otherwise wait while it imports the task's modules.
    process = context.Process(target=_answer, args=(theirs, pickle.dumps((task, items))), daemon=True)

    def results() -> Iterator[Result]:
        try:
            found = ours.recv()
        except (EOFError, OSError):
            found = map(task, items)
        yield from found

    with ours:
        with theirs, suppress(OSError):
            process.start()
        try:
            yield results()
        finally:
            if process.pid is not None:
                process.kill()
                process.join()


def _answer(pipe: Any, order: bytes) -> None:
    with suppress(Exception, KeyboardInterrupt):
        pipe.send(list(map(*pickle.loads(order))))
