"""Fitting a table's columns to the page. Columns that do not fit side by side continue in further panels."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

Column = TypeVar("Column")


def split_into_panels(
    repeated: Sequence[Column], groups: Iterable[Sequence[Column]], width_of: Callable[[Column], float], room: float
) -> Iterator[list[Column]]:
    """The columns of each panel: the `repeated` ones, then as many whole groups as fit, but at least one."""
    panel = list(repeated)
    for group in groups:
        if len(panel) > len(repeated) and sum(map(width_of, (*panel, *group))) > room:
            yield panel
            panel = list(repeated)
        panel += group
    yield panel


def granted_share(widths: Sequence[float], wanted: Sequence[float], room: float) -> float:
    """The share, up to 1, of the `wanted` extra widths that there is room for."""
    return min(1, (room - sum(widths)) / (sum(wanted) or 1))


def stretch(widths: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Widths that fill the room. What is spare goes first to the `wanted` extras, and the rest to all alike."""
    granted = granted_share(widths, wanted, room)
    rest = (room - sum(widths) - granted * sum(wanted)) / (len(widths) or 1)
    return [width + granted * extra + rest for width, extra in zip(widths, wanted, strict=True)]
