"""The study types, and the way from protocol.toml to one of them."""

import difflib
import tomllib
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from scoring.errors import Problem, UserError
from scoring.wording import listed
from studies.amendments.in_force import EarlierVersions
from studies.double_entry import double_entry_problems
from studies.monitoring.verification_plan import plan_problems
from studies.protocol import Protocol
from studies.study_type import AnyStudy
from studies.types.actinic_keratosis import ActinicKeratosis
from studies.types.adhesion import Adhesion
from studies.types.atopic_dermatitis import AtopicDermatitis
from studies.types.iop import Iop
from studies.types.irritation import Irritation
from studies.types.lesion_count import LesionCount
from studies.types.psoriasis import Psoriasis
from studies.types.tinea_pedis import TineaPedis
from studies.types.tnss import Tnss

_TYPES: list[type[AnyStudy]] = [
    Adhesion,
    Irritation,
    Tnss,
    LesionCount,
    ActinicKeratosis,
    Iop,
    TineaPedis,
    Psoriasis,
    AtopicDermatitis,
]
STUDY_TYPES = {study_type.name: study_type for study_type in _TYPES}


def read_protocol(text: str, source: str = "The protocol", earlier: EarlierVersions[Any] | None = None) -> AnyStudy:
    """The study type that the TOML text sets up. Raises UserError, naming each key at fault."""
    headline = f"{source} cannot be used."
    try:
        protocol = Protocol.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise UserError.listing(headline, [Problem("It is not valid TOML", str(error))]) from None
    except ValidationError as error:
        raise UserError.listing(headline, _problems(error, Protocol, ())) from None
    if protocol.type not in STUDY_TYPES:
        cause = f"“{protocol.type}” is not a study type of this version: use {listed(list(STUDY_TYPES), 'or')}"
        raise UserError.listing(headline, [Problem("type", cause)])
    study_type = STUDY_TYPES[protocol.type]
    try:
        configured = study_type(protocol, earlier)
    except ValidationError as error:
        raise UserError.listing(headline, _problems(error, study_type.settings, ("design",))) from None
    if problems := [*double_entry_problems(configured), *plan_problems(configured)]:
        raise UserError.listing(headline, problems)
    return configured


def _problems(error: ValidationError, model: type[BaseModel], table: tuple[str, ...]) -> Iterator[Problem]:
    for fault in error.errors():
        place = ".".join(f"item {part + 1}" if isinstance(part, int) else part for part in (*table, *fault["loc"]))
        match fault["type"]:
            case "extra_forbidden":
                *within, key = fault["loc"]
                near = difflib.get_close_matches(str(key).lower(), _keys(model, within), n=1)
                cause = "there is no such key" + (f"; did you mean {near[0]}?" if near else "")
            case "missing":
                cause = "this key is required"
            case "value_error":
                cause = str(fault["ctx"]["error"])
            case "string_type":
                cause = f"{fault['input']!r} must be text, in quotes"
            case _:
                cause = f"{fault['msg'].replace('Input', 'it')}, not {fault['input']!r}"
        yield Problem(place.replace(".item", ", item"), cause)


def _keys(model: type[BaseModel], within: Sequence[int | str]) -> list[str]:
    """The keys of a table that lies within the model's, by itself or in a list."""
    for name in (part for part in within if isinstance(part, str)):
        annotation = model.model_fields[name].annotation if name in model.model_fields else None
        tables = [
            each
            for each in (annotation, *get_args(annotation))
            if isinstance(each, type) and issubclass(each, BaseModel)
        ]
        if not tables:
            return []
        model = tables[0]
    return list(model.model_fields)
