"""What a background task is: a module-level function of (progress, session, *arguments) that needs no Qt.

One that is started with no ticket gets no session. Its arguments and its result must pickle. A process runs one task
after another, so a task leaves nothing open and nothing in a global.
"""

from collections.abc import Callable
from typing import TypeVar

from scoring.errors import UserError

Task = TypeVar("Task", bound=Callable[..., object])


class Cancelled(UserError):
    """What a task's `progress` raises once the user has asked to stop."""


def killable(task: Task) -> Task:
    """Marks a task that can be killed at any moment. The others stop at their next step, so that they can tidy up."""
    vars(task)["killable"] = True
    return task


def is_killable(task: Callable[..., object]) -> bool:
    return hasattr(task, "killable")
