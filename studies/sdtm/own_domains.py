"""The protocol's own forms as findings domains, and the fields that it adds to other forms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from scoring.casebook import SUBJECTS
from scoring.datasets import Codelist, DatasetClass, DataType, FormField, Parameter, Row, assigned, conditional, derived
from scoring.forms import Field, Form
from scoring.kinds import Option
from studies.cdisc.terminology import standard_unit
from studies.custom.export_names import ADDED_DOMAIN, ExportedField, domain_codes, exported, in_order, short_label
from studies.custom.forms import declared_fields
from studies.custom.own_rules import dating_fields, record_date
from studies.sdtm.domain import EPOCH, Domain, entered, study_day_variable
from studies.sdtm.findings import result_number
from studies.sdtm.subject import SdtmSubject
from studies.study_type import AnyStudy

TEXT = DataType.TEXT


def with_own_domains(study_type: AnyStudy, standard: Sequence[Domain]) -> list[Domain]:
    """The standard domains, qualified by the fields added to their forms, and then the protocol's own."""
    forms, codes = study_type.forms, domain_codes(study_type.protocol)
    fields = {
        form: [(forms[form], forms[form].by_name[name]) for name in names]
        for form, names in study_type.own_rules.declared.items()
    }
    domains = [_qualified(each, fields.pop(each.source[0], []) if each.source else []) for each in standard]
    own = [_findings(study_type, code, forms[form].title, fields.pop(form)) for form, code in codes.items()]
    if others := [each for added in fields.values() for each in added]:
        own.append(_findings(study_type, ADDED_DOMAIN, "Fields Added by the Protocol", others))
    return [*domains, *sorted(own, key=lambda each: each.name)]


def _qualified(domain: Domain, fields: Sequence[tuple[Form, Field]]) -> Domain:
    if not fields:
        return domain
    standard = (each.name for each in (*domain.variables, *domain.qualifiers))
    added = exported(fields, (domain.sequence, *standard))

    def rows(subject: SdtmSubject) -> Iterator[Row]:
        records = [subject.casebook.subject] if domain.source == (SUBJECTS,) else subject.log(*domain.source)
        for row, record in zip(domain.rows(subject), records, strict=True):
            yield {**row, **{each.variable.name: each.tabulated(record) for each in added}}

    return replace(domain, rows=rows, qualifiers=(*domain.qualifiers, *(each.variable for each in added)))


def _findings(study_type: AnyStudy, code: str, title: str, fields: Sequence[tuple[Form, Field]]) -> Domain:
    tests = exported(fields)
    options = tuple(Option(each.variable.name, each.variable.label) for each in tests)
    codes = Codelist(f"{code}TESTCD", f"{code} Test Code", options)
    forms = {form.name: form for form, _ in fields}.values()
    dates = tuple(FormField(form.name, name) for form in forms for name in dating_fields(form))
    variables = (
        derived(f"{code}GRPID", "Group ID", TEXT, "Shared by the values of one record of a form."),
        conditional(assigned(f"{code}SPID", "Sponsor-Defined Identifier", TEXT, "What names the record on its form.")),
        assigned(codes.name, "Short Name of Measurement or Test", TEXT, "The field's name, as a SAS name.", codes),
        assigned(f"{code}TEST", "Name of Measurement or Test", TEXT, "The field's label, in up to 40 characters."),
        assigned(f"{code}CAT", "Category", TEXT, "The form's label."),
        entered(f"{code}ORRES", "Result or Finding in Original Units", "The field's value; a date in ISO 8601."),
        assigned(f"{code}ORRESU", "Original Units", TEXT, "The protocol's, as CDISC's term."),
        derived(f"{code}STRESC", "Character Result/Finding in Std Format", TEXT, f"{code}ORRES."),
        derived(f"{code}STRESN", "Numeric Result/Finding in Standard Units", DataType.FLOAT, "If it is a number."),
        assigned(f"{code}STRESU", "Standard Units", TEXT, f"{code}ORRESU."),
        EPOCH,
        replace(
            entered(f"{code}DTC", "Date/Time of Collection", "The record's own date, if it has one."), entered_in=dates
        ),
        study_day_variable(f"{code}DY", "Study Day of Collection"),
    )
    units = {
        (form, each.name): standard_unit(each.unit)
        for form, tables in declared_fields(study_type.protocol).items()
        for each in tables
    }
    results = (replace(each.variable, name=f"{code}ORRES", type=TEXT) for each in tests)
    return Domain(
        code,
        short_label(title),
        DatasetClass.FINDINGS,
        "One record per field per record of a form per subject",
        variables,
        partial(_rows, code, tests, units),
        value_level=tuple(Parameter(each.code, result) for each, result in zip(options, results, strict=True)),
    )


def _rows(
    code: str, tests: Sequence[ExportedField], units: Mapping[tuple[str, str], str], subject: SdtmSubject
) -> Iterator[Row]:
    forms = {each.form.name: each.form for each in tests}.values()
    records = [(form, record) for form in forms for record in in_order(form, subject.casebook.records(form.name))]
    for group, (form, record) in enumerate(records, 1):
        key = {**record.values, **form.key_of(record.row)}
        naming = (f"{name} {key[name]}" for name in form.key if key.get(name) and code == ADDED_DOMAIN)
        shared = {"GRPID": str(group), "SPID": ", ".join(naming), "CAT": form.title, "DTC": record_date(form, record)}
        for test in (each for each in tests if each.form is form and record.text(each.field.name)):
            result, unit = test.tabulated(record), units[form.name, test.field.name]
            row: Row = {
                **shared,
                "TESTCD": test.variable.name,
                "TEST": test.variable.label,
                "ORRES": result,
                "ORRESU": unit,
                "STRESC": result,
                "STRESN": None if test.field.kind.is_dated else result_number(result),
                "STRESU": unit,
            }
            yield {code + name: value for name, value in row.items()}
