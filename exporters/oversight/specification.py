"""A protocol as it is set up, as a PDF to check against the written protocol and sign."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

from reportlab.lib.pagesizes import LETTER

from exporters.common.export_info import DocumentInfo
from exporters.pdf.pages import Pages
from exporters.pdf.sections import lines_to_sign, titled, write_sections
from exporters.reports.design_section import design_section, method_tables
from scoring.errors import UserError
from scoring.forms import Form
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import plain, wall_clock
from storage.records.changes import software_version
from studies.designer.notations import WINDOW
from studies.designer.schedule import planned_rows
from studies.monitoring.verification_plan import plan_in_words
from studies.protocol import Criterion
from studies.study_type import AnyStudy
from system.atomic_files import staged_file

_NAME = "Study specification"
_SIGNERS = ("Set up by (data manager)", "Checked by (statistician)", "Approved by (sponsor)")
_VISITS_ACROSS = 6


def save_specification(study: AnyStudy, path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise UserError(f"Nothing was saved: the name {path.name} must end in .pdf.")
    protocol, now, software = study.protocol, datetime.now(UTC), f"Trialscore {software_version()}"
    settings = protocol.model_dump(mode="json") | {"design": study.design.model_dump(mode="json")}
    digest = sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]
    facts = {
        "Title": protocol.title,
        "Study type": study.title,
        "Sites": ", ".join(f"{site} ({protocol.zone(site).key})" for site in protocol.sites),
        "Pooled sites": "; ".join(f"{name}: {', '.join(sites)}" for name, sites in protocol.pooled_sites.items()),
        "Blinding": "Blinded until the lock" if protocol.blinded else "Open-label",
        "Saved scores": "Hidden from site staff" if protocol.hide_earlier_scores else "Shown to site staff",
        "Typed twice": ", ".join(study.forms[name].title for name in protocol.double_entry) or "Nothing",
        "Monitoring": plan_in_words(study),
        "Design number": f"{digest}. It changes with any setting, so two specifications that share it are alike.",
        "Made with": software,
    }
    info = DocumentInfo(protocol.study, f"Design {digest}  ·  {wall_clock(now)} UTC", software, now)
    opening = [*titled(f"Study {protocol.study}", _NAME, facts, ""), lines_to_sign(_SIGNERS)]
    with staged_file(path) as stage:
        write_sections(stage, Pages(stage, LETTER, info, _NAME), opening, list(_sections(study)))


def _sections(study: AnyStudy) -> Iterator[Section]:
    if schedule := tuple(_schedule(study)):
        yield Section("Schedule of assessments", schedule)
    yield design_section(study)
    yield Section("Tests", tuple(method_tables(study.method())))
    criteria = tuple((each.id, each.kind.capitalize(), each.text, _rule(each)) for each in study.protocol.criteria)
    yield Section("Criteria", (_listing(("No.", "Kind", "Criterion", "True when"), criteria),))
    checks = tuple(check[:2] for check in study.own_rules.in_words())
    yield Section("The protocol's own checks", (_listing(("Check", "It raises a query if"), checks),))
    yield Section("Forms", tuple(map(_form_table, study.site_forms)))


def _schedule(study: AnyStudy) -> Iterator[Block]:
    rows = planned_rows(study)
    for start in range(0, len(study.design.visits) if rows else 0, _VISITS_ACROSS):
        visits = study.design.visits[start : start + _VISITS_ACROSS]
        lines = [
            ("Study day", *(str(each.day) for each in visits)),
            ("Window (days)", *(WINDOW.write(each.window) for each in visits)),
            *((row.label, *(_collected(row.hours.get(each.name)) for each in visits)) for row in rows),
        ]
        yield ReportTable("", ("Visit", *(each.name for each in visits)), tuple(lines), listing=True)


def _collected(hours: str | None) -> str:
    return "–" if hours is None else f"{hours} h" if hours else "X"


def _listing(headings: tuple[str, ...], rows: tuple[tuple[str, ...], ...]) -> Block:
    return ReportTable("", headings, rows, listing=True) if rows else Paragraph("There are none.")


def _rule(criterion: Criterion) -> str:
    ends = ((">=", criterion.min), ("<=", criterion.max))
    bounds = (f"{criterion.measure} {sign} {plain(end)}" for sign, end in ends if end is not None)
    return criterion.formula or " and ".join(bounds)


def _form_table(form: Form) -> ReportTable:
    rows = tuple((each.label, each.name, each.kind.hint, "Yes" if each.required else "") for each in form.fields)
    title = f"{form.title} ({form.name}{', a log' if form.log else ''})"
    return ReportTable(title, ("Field", "Column", "Holds", "Required"), rows, listing=True)
