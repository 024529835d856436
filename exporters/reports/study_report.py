"""report.pdf: what the study is, then every section of its report."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import assert_never

from reportlab.lib.colors import Color
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, Image, PageTemplate, Spacer, Table

from exporters.common.export_info import ExportInfo
from exporters.pdf.charts import draw_chart
from exporters.pdf.pages import (
    ACCENT,
    ALERT,
    BOLD,
    BOTTOM_MARGIN,
    MUTED,
    SIDE_MARGIN,
    TINT,
    TOP_MARGIN,
    Bookmark,
    Pages,
)
from exporters.pdf.report_tables import BODY, CAPTION, CELL, RULED, table_panels, text
from exporters.reports.history_section import history_section
from scoring.report import Block, Chart, Paragraph, Report, ReportTable, Section, Verdict
from scoring.wording import plain
from studies.method import RULES_VERSION
from studies.study_type import AnyStudy

_NAME = "Statistical report"
_WIDTH, _HEIGHT = LETTER[0] - 2 * SIDE_MARGIN, LETTER[1] - TOP_MARGIN - BOTTOM_MARGIN - 8
_CHART_HEIGHT = 215
_TITLE = ParagraphStyle("title", BODY, fontName=BOLD, fontSize=22, leading=27, textColor=ACCENT, spaceBefore=4)
_SUBTITLE = ParagraphStyle("subtitle", BODY, fontSize=13, leading=18, spaceBefore=4)
_SECTION = ParagraphStyle("section", _TITLE, fontSize=13, leading=17, spaceBefore=22)
_PARAGRAPH = ParagraphStyle("paragraph", BODY, spaceBefore=8)
_EMPHASIS = ParagraphStyle("emphasis", BODY, fontName=BOLD)
_LABEL = ParagraphStyle("label", CELL, textColor=MUTED)


def write_report_pdf(path: Path, report: Report, study_type: AnyStudy, export_info: ExportInfo) -> None:
    opening = title_block(export_info, export_info.protocol.title or _NAME, study_facts(study_type, export_info))
    sections = design_section(study_type), *report.sections, history_section(export_info.provenance.history)
    write_sections(path, Pages(path, LETTER, export_info, _NAME), opening, sections)


def write_sections(
    path: Path, pages: Pages, opening: Iterable[Flowable], sections: Iterable[Section], keywords: str = ""
) -> None:
    story = list(opening)
    for number, section in enumerate(sections, 1):
        title = f"{number}. {section.title}"
        first, *rest = _joined(section.blocks) or [[]]
        if rest and isinstance(section.blocks[0], Paragraph):  # An introduction stays with what it introduces.
            first = [*first, *rest.pop(0)]
        for unit in ([Bookmark(title), text(title, _SECTION), *first], *rest):
            story += _kept_together(unit, pages)
    frame = Frame(SIDE_MARGIN, BOTTOM_MARGIN + 4, _WIDTH, _HEIGHT, 0, 0, 0, 0)
    document = BaseDocTemplate(
        str(path), pagesize=LETTER, pageTemplates=[PageTemplate(frames=[frame])], keywords=[keywords]
    )
    document.build(story, canvasmaker=lambda *_, **__: pages)


def study_facts(study_type: AnyStudy, export_info: ExportInfo) -> dict[str, str]:
    provenance, protocol, lock = export_info.provenance, export_info.protocol, export_info.provenance.lock
    return {
        "Study type": study_type.title,
        "Sites": ", ".join(f"{site} ({protocol.zone(site).key})" for site in protocol.sites),
        "State": f"{export_info.state} by {lock.by}" if lock else export_info.state,
        "Protocol": f"Version {provenance.versions[-1].number}",
        **{
            f"Version {each.number}": f"Amended on {each.at:%Y-%m-%d} by {each.by}: {each.reason}"
            for each in provenance.versions[1:]
        },
        "Locked despite": lock.despite if lock else "",
        "Fingerprint": provenance.fingerprint,
        "Lock": lock.id if lock else "",
        "Unblinding": " ".join(sorted(provenance.unblinding)) or "Not applied: all figures pool the treatments",
        "Made with": export_info.software,
        "Rules": f"Version {RULES_VERSION}",
    }


def title_block(export_info: ExportInfo, subtitle: str, facts: Mapping[str, str]) -> Iterator[Flowable]:
    return titled(f"Study {export_info.study}", subtitle, facts, export_info.warning)


def titled(title: str, subtitle: str, facts: Mapping[str, str], warning: str) -> Iterator[Flowable]:
    yield text(title, _TITLE)
    yield text(subtitle, _SUBTITLE)
    if warning:
        yield _callout(warning, ALERT)
    rows = [[text(label, _LABEL), text(value, CELL)] for label, value in facts.items() if value]
    yield Spacer(0, 12)
    yield Table(rows, [90, _WIDTH - 90], style=[*RULED, ("LINEABOVE", (0, 0), (-1, 0), 1.2, ACCENT)], splitInRow=1)


def design_section(study_type: AnyStudy) -> Section:
    fields = study_type.settings.model_fields
    rows = tuple(
        (name, _setting(value), (fields[name].description or "").replace("`", ""))
        for name, value in study_type.design.model_dump().items()
    )
    settings = ReportTable("Settings of the protocol", ("Setting", "Value", "Meaning"), rows)
    return Section("Design", (settings, *map(Paragraph, study_type.cautions())))


def _setting(value: object) -> str:
    if value in (None, "", [], (), {}):
        return "–"
    match value:
        case bool():
            return "Yes" if value else "No"
        case int() | float():
            return plain(value)
        case {"name": name, **others}:
            return f"{name} {_setting(others)}"
        case Mapping():
            return f"({', '.join(f'{name} {_setting(part)}' for name, part in value.items())})"
        case list() | tuple():
            return ", ".join(map(_setting, value))
        case _:
            return str(value)


def _joined(blocks: Iterable[Block]) -> list[list[Flowable]]:
    """The blocks in groups that should each stay on one page. A table with no title joins the group before it."""
    units: list[list[Flowable]] = []
    for block in blocks:
        for unit in _units(block):
            if units and isinstance(block, ReportTable) and not block.title:
                units[-1] += unit
            else:
                units.append(unit)
    return units


def _units(block: Block) -> Iterator[list[Flowable]]:
    """The block in parts, each of which should stay on one page."""
    match block:
        case Paragraph():
            yield [text(block.text, _PARAGRAPH)]
        case Verdict():
            yield [_callout(block.text, ACCENT if block.passed else ALERT)]
        case ReportTable():
            yield from table_panels(block, _WIDTH)
        case Chart():
            yield [text(block.title, CAPTION), Image(draw_chart(block, _WIDTH, _CHART_HEIGHT), _WIDTH, _CHART_HEIGHT)]
        case _:
            assert_never(block)


def _callout(words: str, colour: Color) -> Table:
    style = [
        RULED[0],
        ("BACKGROUND", (0, 0), (0, 0), TINT),
        ("LINEBEFORE", (0, 0), (0, 0), 3, colour, "butt"),
        ("LEFTPADDING", (0, 0), (0, 0), 10),
        *((side, (0, 0), (0, 0), 7) for side in ("TOPPADDING", "BOTTOMPADDING")),
    ]
    return Table([[text(words, _EMPHASIS)]], [_WIDTH], style=style, spaceBefore=10)


def _kept_together(unit: Sequence[Flowable], pages: Pages) -> list[Flowable]:
    """Start a page unless the unit fits. A long table, which will split anyway, needs room only to begin."""
    height = sum(each.wrapOn(pages, _WIDTH, _HEIGHT)[1] + each.getSpaceBefore() + each.getSpaceAfter() for each in unit)
    return [CondPageBreak(height if height < 0.7 * _HEIGHT else 160), *unit]
