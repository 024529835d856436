"""How long work says what it is doing, and is cancelled."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""It is called with the name of each step before the step starts, and may raise to cancel the work."""


def ignore_progress(step: str) -> None:
    """For a caller that shows no progress and never cancels."""
