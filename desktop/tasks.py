"""What a background task is: a module-level function of (progress, session, *arguments) that needs no Qt.

One that is started with no ticket gets no session. Its arguments and its result must pickle. A process runs one task
after another, so a task leaves nothing open and nothing in a global.
"""

from collections.abc import Callable
from typing import TypeVar

from scoring.refusal import Refusal

Task = TypeVar("Task", bound=Callable[..., object])
Progress = Callable[[str], None]
"""Names the step about to begin. Raises Cancelled if the user has asked to stop."""


class Cancelled(Refusal):
    pass


def harmless(task: Task) -> Task:
    """Marks a task that can be killed at any moment. The others stop at their next step, so that they can tidy up."""
    vars(task)["harmless"] = True
    return task


def is_harmless(task: Callable[..., object]) -> bool:
    return hasattr(task, "harmless")
