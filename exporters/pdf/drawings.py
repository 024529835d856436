"""Interval plots and flow diagrams for print: as lines and text in a PDF, or as a picture."""

from io import BytesIO

from PIL import Image, ImageDraw, ImageFont
from reportlab.graphics import shapes as vector

from exporters.pdf.pages import ACCENT, ALERT, BOLD, INK, MUTED, REGULAR, TINT, font_file, printable, text_width
from scoring.drawings.layout import lay_out
from scoring.drawings.shapes import Ink, Lettering, Rectangle, Stroke, Words
from scoring.report import FlowDiagram, IntervalPlot

_SIZE = 8
_FONTS = {False: REGULAR, True: BOLD}
_LETTERING = Lettering(10.5, lambda text, bold: text_width(printable(text), _FONTS[bold], _SIZE))
_COLOURS = {Ink.TEXT: INK, Ink.MUTED: MUTED, Ink.WASH: TINT, Ink.ACCENT: ACCENT, Ink.ALERT: ALERT}
_DOTS = 4  # To the point.


def as_vectors(figure: IntervalPlot | FlowDiagram, width: float) -> vector.Drawing:
    _, height, shapes = lay_out(figure, width, _LETTERING)
    made = vector.Drawing(width, height, initialFontName=REGULAR)  # Or it names Times, which is not embedded.
    for shape in shapes:
        colour = _COLOURS[shape.ink]
        match shape:
            case Stroke(x1, y1, x2, y2, _, thickness):
                made.add(vector.Line(x1, height - y1, x2, height - y2, strokeColor=colour, strokeWidth=thickness))
            case Rectangle(left, top, across, down):
                rectangle = vector.Rect(left, height - top - down, across, down)
                rectangle.setProperties({"fillColor": colour, "strokeColor": None})
                made.add(rectangle)
            case Words(left, baseline, text, _, bold):
                font = _FONTS[bold]
                made.add(
                    vector.String(
                        left, height - baseline, printable(text), fontName=font, fontSize=_SIZE, fillColor=colour
                    )
                )
    return made


def as_picture(figure: IntervalPlot | FlowDiagram, width: float) -> BytesIO:
    """A PNG, for a width in points."""
    _, height, shapes = lay_out(figure, width, _LETTERING)
    image = Image.new("RGB", (round(width * _DOTS), round(height * _DOTS)), "white")
    pen = ImageDraw.Draw(image)
    fonts = {bold: ImageFont.truetype(font_file(name), _SIZE * _DOTS) for bold, name in _FONTS.items()}
    for shape in shapes:
        colour = _COLOURS[shape.ink].bitmap_rgb()
        match shape:
            case Stroke(x1, y1, x2, y2, _, thickness):
                pen.line(_in_dots(x1, y1, x2, y2), colour, round(thickness * _DOTS))
            case Rectangle(left, top, across, down):
                pen.rectangle(_in_dots(left, top, left + across, top + down), colour)
            case Words(left, baseline, text, _, bold):
                pen.text((left * _DOTS, baseline * _DOTS), printable(text), colour, fonts[bold], anchor="ls")
    picture = BytesIO()
    image.save(picture, "PNG", compress_level=3)
    return picture


def _in_dots(*points: float) -> list[float]:
    return [each * _DOTS for each in points]
