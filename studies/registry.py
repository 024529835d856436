"""The study types, and the way from protocol.toml to one of them."""

import tomllib
from collections.abc import Callable
from typing import Any

import tomli_w
from pydantic import ValidationError

from scoring.errors import Problem, UserError
from scoring.wording import listed
from studies.amendments.in_force import EarlierVersions
from studies.custom.problems import formula_problems, naming_problems
from studies.double_entry import double_entry_problems
from studies.monitoring.verification_plan import plan_problems
from studies.protocol import Protocol
from studies.protocol_problems import setting_problems
from studies.study_type import AnyStudy
from studies.templates.declared_study import DeclaredStudy
from studies.templates.definition import Definition
from studies.templates.library import TYPE_TEMPLATES, format_1_definition, template
from studies.templates.templated_study import shipped_type, templated_type
from studies.types.adhesion import Adhesion
from studies.types.irritation import Irritation
from studies.types.tnss import Tnss

_TYPES: list[type[AnyStudy]] = [Adhesion, Irritation, Tnss, *map(shipped_type, TYPE_TEMPLATES), DeclaredStudy]
STUDY_TYPES = {study_type.name: study_type for study_type in _TYPES}
_DEFINITION_NOTE = """
# What follows is the study type's definition, which Trialscore adds so that no later version can change this study.
# Leave it as it is. An amendment that omits it keeps it.
"""


def read_protocol(text: str, source: str = "The protocol", earlier: EarlierVersions[Any] | None = None) -> AnyStudy:
    """The study type that the TOML text sets up. Raises UserError, naming each key at fault.

    A template's type with no [definition] has the one that the template now has.
    """
    return _read(text, source, earlier, lambda name: template(name).tables["definition"])


def read_stored_protocol(text: str, earlier: EarlierVersions[Any] | None = None) -> AnyStudy:
    """The same for a protocol that a study has signed. Only format 1 stored one without its definition."""
    return _read(text, "This study's protocol", earlier, format_1_definition)


def with_definition(text: str, present: Protocol | None = None) -> str:
    """The text to sign: if its type is a template's, it ends with its definition.

    An amendment that has none keeps that of the `present` protocol. Text that is no protocol is returned as it is.
    """
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        return text
    if (name := tables.get("type")) not in TYPE_TEMPLATES or "definition" in tables:
        return text
    definition = present.definition if present and present.type == name else template(name).tables["definition"]
    return text.rstrip("\n") + "\n" + _DEFINITION_NOTE + tomli_w.dumps({"definition": definition})


def _read(
    text: str, source: str, earlier: EarlierVersions[Any] | None, usual_definition: Callable[[str], dict[str, Any]]
) -> AnyStudy:
    headline = f"{source} cannot be used."
    try:
        protocol = Protocol.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError.listing(headline, [Problem("It is not valid TOML", str(error))]) from None
    except ValidationError as error:
        raise UserError.listing(headline, setting_problems(error, Protocol, ())) from None
    if protocol.type in TYPE_TEMPLATES and protocol.definition is None:
        protocol = protocol.model_copy(update={"definition": usual_definition(protocol.type)})
    study_type = _study_type(protocol, headline)
    try:
        configured = study_type(protocol, earlier)
    except ValidationError as error:
        raise UserError.listing(headline, setting_problems(error, study_type.settings, ("design",))) from None
    except UserError as refusal:
        raise UserError.listing(headline, refusal.problems or [Problem("", str(refusal))]) from None
    if problems := _own_problems(configured) or [*double_entry_problems(configured), *plan_problems(configured)]:
        raise UserError.listing(headline, problems)
    return configured


def _own_problems(study_type: AnyStudy) -> list[Problem]:
    """With the protocol's own forms, fields and checks. Formulas are read only once the names are sound."""
    protocol = study_type.protocol
    datasets = ["ADAE", *(each.dataset.name for each in study_type.build_adam([]))] if protocol.forms else []
    if problems := list(naming_problems(protocol, study_type.built_in_forms, datasets)):
        return problems
    return list(formula_problems(protocol, study_type.forms, study_type.own_rules.measures))


def _study_type(protocol: Protocol, headline: str) -> type[AnyStudy]:
    name = protocol.type
    if name not in STUDY_TYPES:
        cause = f"“{name}” is not a study type of this version: use {listed(list(STUDY_TYPES), 'or')}"
        raise UserError.listing(headline, [Problem("type", cause)])
    if protocol.definition is None:
        return STUDY_TYPES[name]
    if name not in TYPE_TEMPLATES:
        raise UserError.listing(headline, [Problem("definition", f"the type {name} takes none: remove it")])
    if protocol.definition == template(name).tables["definition"]:
        return STUDY_TYPES[name]
    try:
        return templated_type(name, protocol.definition)
    except ValidationError as error:
        raise UserError.listing(headline, setting_problems(error, Definition, ("definition",))) from None
