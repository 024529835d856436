"""A flow diagram as shapes: rows of boxes, joined by arrows."""

from collections.abc import Iterator, Sequence

from scoring.drawings.shapes import Drawing, Ink, Lettering, Rectangle, Shape, Stroke
from scoring.report import FlowBox, FlowDiagram


def lay_out_flow(diagram: FlowDiagram, width: float, font: Lettering) -> Drawing:
    gap = 1.6 * font.line
    rows = [*((box,) for box in diagram.trunk), *zip(*diagram.branches, strict=True)]
    shapes: list[Shape] = []
    above: list[float] = []
    top = 1.0
    for boxes in rows:
        box_width = min(0.48 * width, width / len(boxes) - font.line)
        middles = [(index + 0.5) * width / len(boxes) for index in range(len(boxes))]
        if above:
            shapes += _arrows(above, middles, top - gap, top)
        texts = [_lines(box, box_width - font.line, font) for box in boxes]
        height = (max(map(len, texts)) + 0.8) * font.line
        for middle, lines in zip(middles, texts, strict=True):
            shapes += _box(middle - box_width / 2, top, box_width, height)
            for index, (text, bold) in enumerate(lines):
                shapes.append(font.centred(middle, top + (index + 0.4) * font.line, text, bold=bold))
        above, top = middles, top + height + gap
    return Drawing(width, top - gap + 1, shapes)


def _lines(box: FlowBox, room: float, font: Lettering) -> list[tuple[str, bool]]:
    """Each line of a box once it is wrapped, and whether it is bold."""
    return [(part, not index) for index, text in enumerate(box) for part in font.wrapped(text, room, not index)]


def _box(left: float, top: float, width: float, height: float) -> Iterator[Shape]:
    yield Rectangle(left, top, width, height)
    yield from (Stroke(left, y, left + width, y) for y in (top, top + height))
    yield from (Stroke(x, top, x, top + height) for x in (left, left + width))


def _arrows(above: Sequence[float], below: Sequence[float], top: float, bottom: float) -> Iterator[Shape]:
    """From the boxes of one row to those of the next, dividing halfway if the next has more."""
    halfway, barb = (top + bottom) / 2, (bottom - top) / 6
    yield from (Stroke(x, top, x, halfway) for x in above)
    if len(above) != len(below):
        yield Stroke(below[0], halfway, below[-1], halfway)
    for x in below:
        yield Stroke(x, halfway, x, bottom)
        yield from (Stroke(x + side * barb, bottom - 1.4 * barb, x, bottom, Ink.MUTED) for side in (-1, 1))
