"""Rewrite the tables of docs/reference/ and docs/studies/<type>.md from the declarations.

    uv run python docs/reference.py [TYPE...]

A page marks each table's place with `<!-- begin NAME -->` and `<!-- end NAME -->`, for each name in PARTS.
"""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel

from exporters.conformance import RULES
from exporters.conformance.sdtm import not_applicable
from exporters.conformance.sdtm.checks import core_id
from scoring.datasets import Table, Variable
from scoring.forms import Form
from studies.adam.compliance import compliance_listing
from studies.adam.fda_labels import use_fda_labels
from studies.adam.listings import common_listings
from studies.checks.library import STANDARD_CHECKS
from studies.protocol import Criterion, Protocol
from studies.registry import STUDY_TYPES
from studies.settings.tabulation import SdtmSettings
from studies.settings.thresholds import CheckLimits
from studies.study_type import AnyStudy

PAGES = Path(__file__).parent / "studies"
FORMS_PAGE = PAGES.parent / "reference" / "forms.md"
CHECKS_PAGE = FORMS_PAGE.with_name("checks.md")
SDTM_PAGE = FORMS_PAGE.with_name("sdtm.md")
CONFORMANCE_PAGE = FORMS_PAGE.with_name("conformance.md")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(cell.replace('|', '&#124;') for cell in line)} |" for line in lines)


def settings_table(model: type[BaseModel]) -> str:
    rows = []
    for name, field in model.model_fields.items():
        default = "" if field.is_required() else json.dumps(field.get_default(call_default_factory=True), default=dict)
        rows.append((f"`{name}`", "required" if field.is_required() else f"`{default}`", field.description or ""))
    return table(("Key", "Default", "Meaning"), rows)


def settings(study_type: AnyStudy) -> Iterator[str]:
    yield settings_table(study_type.settings)
    yield "The protocol's [criteria](../reference/protocol.md#criteria) can set bounds to these measures."
    yield table(("Measure", "Meaning"), ((f"`{name}`", each.meaning) for name, each in study_type.measures.items()))


def forms(study_type: AnyStudy) -> Iterator[str]:
    yield from _forms(study_type.own_forms())
    yield "The study also has the [forms of every study](../reference/forms.md)."


def shared_forms(study_type: AnyStudy) -> Iterator[str]:
    own = {form.name for form in study_type.own_forms()}
    yield from _forms(form for name, form in study_type.forms.items() if name not in own)


def shared_listings(study_type: AnyStudy) -> Iterator[str]:
    yield from _datasets([*common_listings(study_type, []), compliance_listing(study_type, [])])


def _forms(declared: Iterable[Form]) -> Iterator[str]:
    for form in declared:
        yield f"### {form.title}: `{form.name}`"
        yield table(("Column", "On screen", "Holds"), _columns(form))


def variables(study_type: AnyStudy) -> Iterator[str]:
    analysis, listings = study_type.build_adam([]), study_type.build_listings([])
    use_fda_labels(analysis)
    yield from _datasets((*analysis, *listings))


def _datasets(tables: Iterable[Table]) -> Iterator[str]:
    for dataset in (each.dataset for each in tables):
        yield f"### {dataset.name}: {dataset.label}"
        yield f"{dataset.structure}. Keys: {', '.join(dataset.keys)}."
        yield table(("Variable", "Label", "Type", "Source or derivation"), map(_variable, dataset.variables))
        if dataset.parameters:
            rows = (
                (code, ", ".join(types) or "any other", each.derivation) for code, each, types in dataset.parameters
            )
            yield table(("PARAMCD", "DTYPE", "AVAL"), rows)


def checks(study_type: AnyStudy) -> Iterator[str]:
    headings = "Check", "It raises a query if"
    yield table(headings, (check[:2] for check in STANDARD_CHECKS))
    yield "Each study type adds these."
    types: dict[tuple[str, str], list[str]] = {}
    for name, kind in STUDY_TYPES.items():
        for check in kind.own_checks:
            types.setdefault(check[:2], []).append(f"[{name}](../studies/{name}.md)")
    yield table((*headings, "Study types"), ((*check, ", ".join(names)) for check, names in types.items()))


def thresholds(study_type: AnyStudy) -> Iterator[str]:
    yield settings_table(CheckLimits)
    ages = ((name, "{} to {}".format(*kind.usual_ages)) for name, kind in STUDY_TYPES.items())
    yield table(("Study type", "Usual ages"), ages)


def tabulation(study_type: AnyStudy) -> Iterator[str]:
    rows = ((f"`{name}`", each.title or "", each.description or "") for name, each in SdtmSettings.model_fields.items())
    yield table(("Key", "On screen", "Meaning"), rows)


def cdisc_rules(study_type: AnyStudy) -> Iterator[str]:
    rules = sorted(rule for rule in RULES if rule.id.startswith("CORE") and rule.explanation)
    rows = ((rule.id, rule.sentence, _numbers(rule.also)) for rule in rules)
    yield table(("Rule", "What should hold", "Also covers"), rows)


def rules_left_out(study_type: AnyStudy) -> Iterator[str]:
    reasons = not_applicable.by_reason()
    yield table(("Why", "Rules"), ((why, _numbers(map(core_id, numbers))) for why, numbers in reasons.items()))


def _numbers(ids: Iterable[str]) -> str:
    return ", ".join(each.removeprefix("CORE-").lstrip("0") for each in sorted(ids))


PARTS = (settings, forms, variables)


def refreshed(name: str, page: str) -> str:
    """The page with its tables as the type declares them, for the wizard's default design."""
    return _filled(page, f"docs/studies/{name}.md", _example(name), PARTS)


def refreshed_forms(page: str) -> str:
    """docs/reference/forms.md, as the first study type has the shared forms."""
    first = _example(next(iter(STUDY_TYPES)))
    return _filled(page, "docs/reference/forms.md", first, (shared_forms, shared_listings))


def refreshed_checks(page: str) -> str:
    return _filled(page, "docs/reference/checks.md", _example(next(iter(STUDY_TYPES))), (checks, thresholds))


def refreshed_sdtm(page: str) -> str:
    return _filled(page, "docs/reference/sdtm.md", _example(next(iter(STUDY_TYPES))), (tabulation,))


def refreshed_conformance(page: str) -> str:
    first = _example(next(iter(STUDY_TYPES)))
    return _filled(page, "docs/reference/conformance.md", first, (cdisc_rules, rules_left_out))


SHARED_PAGES = {
    FORMS_PAGE: refreshed_forms,
    CHECKS_PAGE: refreshed_checks,
    SDTM_PAGE: refreshed_sdtm,
    CONFORMANCE_PAGE: refreshed_conformance,
}


def _example(name: str) -> AnyStudy:
    kind = STUDY_TYPES[name]
    design, criteria = kind.preset.design(kind.preset.defaults), [Criterion(**each) for each in kind.preset.criteria]
    return kind(
        Protocol(study="STUDY", type=name, time_zone="UTC", sites=["01", "02"], criteria=criteria, design=design)
    )


def _filled(page: str, path: str, study_type: AnyStudy, parts: Iterable[Callable[[AnyStudy], Iterator[str]]]) -> str:
    for part in parts:
        begin, end = f"<!-- begin {part.__name__} -->", f"<!-- end {part.__name__} -->"
        place = re.search(f"{begin}.*?{end}", page, re.DOTALL)
        if not place:
            raise SystemExit(f"{path} needs the lines {begin} and {end}")
        page = page[: place.start()] + "\n\n".join((begin, *part(study_type), end)) + page[place.end() :]
    return page


def _columns(form: Form) -> Iterator[tuple[str, str, str]]:
    for field in form.fields:
        notes = [note for note, applies in (("key", field.name in form.key), ("required", field.required)) if applies]
        yield f"`{field.name}`" + (f" ({', '.join(notes)})" if notes else ""), field.label, field.kind.hint


def _variable(variable: Variable) -> tuple[str, ...]:
    label = variable.label + (f" (in full: {variable.original})" if variable.original else "")
    only_if_filled = " Left out unless some row has a value." if variable.conditional else ""
    return f"`{variable.name}`", label, variable.type.value, variable.derivation + only_if_filled


def main(names: Sequence[str]) -> None:
    for path, refresh in SHARED_PAGES.items():
        path.write_text(refresh(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
    for name in names:
        path = PAGES / f"{name}.md"
        if name not in STUDY_TYPES or not path.exists():
            raise SystemExit(f"“{name}” must be a study type with a page in docs/studies: {', '.join(STUDY_TYPES)}")
        path.write_text(refreshed(name, path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:] or list(STUDY_TYPES))
