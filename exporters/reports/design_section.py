"""What the report and the reviewer's guide both say of the study: its state, its settings and its methods."""

from collections.abc import Iterator, Mapping

from exporters.common.export_info import ExportInfo
from scoring.conclusion import CONCLUSION
from scoring.report import Block, Caution, ReportTable, Section
from scoring.wording import plain
from studies.method import RULES_VERSION, Method
from studies.study_type import AnyStudy


def study_facts(study_type: AnyStudy, export_info: ExportInfo) -> dict[str, str]:
    provenance, protocol, lock = export_info.provenance, export_info.protocol, export_info.provenance.lock
    return {
        "Study type": study_type.title,
        "Sites": ", ".join(f"{site} ({protocol.zone(site).key})" for site in protocol.sites),
        "State": f"{export_info.state} by {lock.by}" if lock else export_info.state,
        "Protocol": f"Version {provenance.versions[-1].number}",
        **{
            f"Version {each.number}": (
                f"Amended on {each.at:%Y-%m-%d} by {each.by}, in effect {each.dates}: {each.reason}"
            )
            for each in provenance.versions[1:]
        },
        "Locked despite": lock.despite if lock else "",
        "Fingerprint": provenance.fingerprint,
        "Lock": lock.id if lock else "",
        "Unblinding": " ".join(sorted(provenance.unblinding)) or "Not applied: all figures pool the treatments",
        "Made with": export_info.software,
        "Rules": f"Version {RULES_VERSION}",
    }


def design_section(study_type: AnyStudy) -> Section:
    fields = study_type.settings.model_fields
    rows = tuple(
        (name, _setting(value), (fields[name].description or "").replace("`", ""))
        for name, value in study_type.design.model_dump(exclude=set(study_type.tabled_settings)).items()
    )
    settings = ReportTable("Settings of the protocol", ("Setting", "Value", "Meaning"), rows)
    return Section("Design", (*map(Caution, study_type.cautions()), settings, *study_type.design_tables()))


def method_tables(method: Method) -> Iterator[Block]:
    conclusion = (
        "It passes if every primary endpoint passes its own test and, with a placebo arm, both against placebo."
    )
    tests = (*method.tests.items(), (CONCLUSION, conclusion))
    yield ReportTable("The tests, by their names in results.json", ("Test", "Method"), tests)
    note = "These are common practice or the software's own choices. None of them is FDA's."
    yield ReportTable("Where FDA's texts are silent", ("Question", "Choice"), tuple(method.choices.items()), note=note)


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
