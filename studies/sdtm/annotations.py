"""What the annotated forms say of each field. It follows from the declarations, whatever has been entered."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from scoring.casebook import SUBJECTS
from scoring.datasets import Dataset, DatasetClass, FormField, Origin, Variable
from scoring.forms import Field, Form
from scoring.wording import listed
from studies.crf.criteria import CHECKLIST
from studies.crf.forms import DISPOSITION
from studies.sdtm.demographics import END_OF_STUDY, END_OF_TREATMENT, MILESTONES
from studies.sdtm.findings import constants_of
from studies.sdtm.sources import NOT_DONE_ENDINGS, Sources
from studies.sdtm.tabulations import declared_datasets
from studies.study_type import AnyStudy


class Annotation(NamedTuple):
    domain: str  # For a qualifier, the domain that it qualifies.
    text: str
    variable: str = ""  # As define.xml names it, so QVAL for a qualifier.
    fields: tuple[FormField, ...] = ()
    collected: bool = True  # Otherwise the variable is assigned or derived.


NOT_SUBMITTED = Annotation("", "[NOT SUBMITTED]")
_IN_MANY_DOMAINS = {"VISIT": "SV", "EPOCH": "EX"}  # Annotated once, under the domain that is named here.
# What tells a field's records from the others in a domain that has no tests.
_CONDITIONS = {
    **{("DS", SUBJECTS, field): f"DSDECOD = {term}" for field, term in MILESTONES.items()},
    **{
        (
            "DS",
            DISPOSITION.name,
            field,
        ): f"DSSCAT = {END_OF_TREATMENT if field.startswith('treatment') else END_OF_STUDY}"
        for field in DISPOSITION.by_name
    },
    ("IE", CHECKLIST, "answer"): "the criterion is not met",
    ("EX", "diary", "dosed"): "Y, if it has no time",
}


class Annotations:
    """Each of a study's annotations, by where it stands."""

    def __init__(self, study_type: AnyStudy) -> None:
        datasets, sources = declared_datasets(study_type), Sources(study_type)
        self.domains = {each.name: each.label for each in datasets}
        self._by_field: dict[FormField, list[Annotation]] = defaultdict(list)
        self._by_form: dict[str, list[Annotation]] = defaultdict(list)
        for each in (
            *(each for dataset in datasets for each in _of_dataset(dataset, sources)),
            *_constants(study_type),
        ):
            form, field = each.fields[0]
            is_heading = study_type.forms[form].by_name[field] in study_type.forms[form].row_fields
            if is_heading or each.fields[1:]:
                self._by_form[form].append(each)
            else:
                self._by_field[each.fields[0]].append(each)

    def of_field(self, form: Form, field: Field) -> Sequence[Annotation]:
        return self._by_field.get(FormField(form.name, field.name)) or [NOT_SUBMITTED]

    def of_form(self, form: Form) -> Sequence[Annotation]:
        """Those of its headings, and those that hold for several of its fields."""
        return list({each.text: each for each in self._by_form.get(form.name, ())}.values())


def _of_dataset(dataset: Dataset, sources: Sources) -> Iterator[Annotation]:
    is_supplement = dataset.kind is DatasetClass.RELATIONSHIP
    domain = dataset.name.removeprefix("SUPP") if is_supplement else dataset.name
    for parameter in dataset.parameters:
        code, name = parameter.code, parameter.value.name
        text = f"{code} in {dataset.name}" if is_supplement else f"{name} when {dataset.topic} = {code}"
        yield from (Annotation(domain, text, name, (field,)) for field in sources.of_value(dataset, parameter))
    for variable in dataset.variables:
        yield from _of_variable(domain, variable, sources.of_variable(dataset, variable))


def _of_variable(domain: str, variable: Variable, fields: Sequence[FormField]) -> Iterator[Annotation]:
    name, collected = variable.name, variable.origin is Origin.COLLECTED
    if name.removeprefix(domain) in NOT_DONE_ENDINGS:
        text = f"{name} = NOT DONE" if name.endswith("STAT") else name
        yield from (Annotation(domain, f"{text} when not done", name, tuple(own)) for own in _by_form(fields).values())
    elif _IN_MANY_DOMAINS.get(name, domain) == domain:
        for field in fields:
            condition = _CONDITIONS.get((domain, *field))
            yield Annotation(domain, f"{name} when {condition}" if condition else name, name, (field,), collected)


def _constants(study_type: AnyStudy) -> Iterator[Annotation]:
    """What a result's record always has, such as its unit. What all of a form's results share is said once."""
    values: dict[tuple[str, str], dict[FormField, list[str]]] = defaultdict(dict)
    results: dict[tuple[str, str], set[FormField]] = defaultdict(set)
    for each in study_type.measurements():
        field = each.entered_in[0]
        results[each.domain, field.form].add(field)
        for name, value in constants_of(each).items():
            if value:
                values[each.domain, name.replace("--", each.domain)].setdefault(field, []).append(str(value))
    for (domain, name), by_field in values.items():
        texts = {field: f"{name} = {listed(own, 'or')}" for field, own in by_field.items()}
        for form, fields in _by_form(list(texts)).items():
            shared = set(fields) == results[domain, form] and len({texts[each] for each in fields}) == 1
            for own in [tuple(fields)] if shared else [(each,) for each in fields]:
                yield Annotation(domain, texts[own[0]], name, own, collected=False)


def _by_form(fields: Sequence[FormField]) -> Mapping[str, list[FormField]]:
    return {form: [each for each in fields if each.form == form] for form, _ in fields}
