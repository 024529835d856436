"""The order and the numbers of a report's sections, tables and figures."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import Enum
from string import ascii_uppercase

from scoring.report import Block, Captioned, ReportPart, ReportTable, Section


class Topic(Enum):
    """The sections that several types of study have, in order. ICH E3 fixes the numbers of the first four on safety."""

    DISPOSITION = ReportPart.DEMOGRAPHIC, "Disposition"
    POPULATIONS = ReportPart.DEMOGRAPHIC, "Analysis populations"
    DEMOGRAPHICS = ReportPart.DEMOGRAPHIC, "Demographics and baseline"
    DEVIATIONS = ReportPart.DEMOGRAPHIC, "Protocol deviations"
    MEDICATIONS = ReportPart.DEMOGRAPHIC, "Medications"
    ADVERSE_EVENTS = ReportPart.SAFETY, "Adverse events"
    SERIOUS_EVENTS = ReportPart.SAFETY, "Deaths, and other serious and significant adverse events"
    NARRATIVES = ReportPart.SAFETY, "Narratives of deaths and serious adverse events"
    LABORATORY = ReportPart.SAFETY, "Abnormal laboratory values"
    EXPOSURE = ReportPart.SAFETY, "Exposure"
    REACTIONS = ReportPart.SAFETY, "Skin reactions"

    def section(self, blocks: Iterable[Block]) -> Section:
        part, title = self.value
        return Section(title, tuple(blocks), part)


def arranged(sections: Iterable[Section]) -> tuple[Section, ...]:
    """In each part the topics come first, and then the others. Namesakes are joined, and empty sections dropped."""
    blocks: dict[tuple[ReportPart, str], list[Block]] = {topic.value: [] for topic in Topic}
    for section in sections:
        blocks.setdefault((section.part, section.title), []).extend(section.blocks)
    return tuple(
        Section(title, tuple(own), part)
        for part in ReportPart
        for (its_part, title), own in blocks.items()
        if own and its_part is part
    )


def numbered(sections: Iterable[Section]) -> tuple[Section, ...]:
    """Section 14.2.1 has Table 14.2.1.1 and Figure 14.2.1.1. Appendices have letters, and their tables no numbers."""
    counts, done = Counter[ReportPart](), []
    for section in arranged(sections):
        counts[section.part] += 1
        if section.part is ReportPart.APPENDICES:
            done.append(section._replace(number=f"{ascii_uppercase[counts[section.part] - 1]}."))
        else:
            number = f"{section.part.number}.{counts[section.part]}"
            done.append(section._replace(number=number, blocks=tuple(_with_numbers(section.blocks, number))))
    return tuple(done)


def _with_numbers(blocks: Iterable[Block], section: str) -> Iterator[Block]:
    counts = Counter[str]()
    for block in blocks:
        if isinstance(block, Captioned) and block.title:
            kind = "Table" if isinstance(block, ReportTable) else "Figure"
            counts[kind] += 1
            yield replace(block, number=f"{kind} {section}.{counts[kind]}")
        else:
            yield block
