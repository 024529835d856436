"""The templates that ship with Trialscore, and the definitions that format 1 studies were made under."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

DECLARED = "visits"
TYPE_TEMPLATES = ("lesion-count", "actinic-keratosis", "iop", "tinea-pedis", "psoriasis", "atopic-dermatitis")
"""Each is a study type of its own, whose protocol gives only a schedule and some cut-offs."""
STARTING_POINTS = ("knee-pain", "rosacea", "vaginal-atrophy", "bacterial-vaginosis", "inhaler")
"""Each is a whole design of the type `visits`, to be checked against the product's current guidance."""


class Template(NamedTuple):
    name: str
    text: str  # Its file, with the comments.

    @property
    def tables(self) -> dict[str, Any]:
        """A new copy each time."""
        return tomllib.loads(self.text)


@cache
def template(name: str) -> Template:
    return Template(name, _text("shipped", f"{name}.toml"))


def format_1_definition(type_name: str) -> dict[str, Any]:
    """Format 1 stored no definition. This is the one that its studies have, whatever becomes of the template."""
    definition: dict[str, Any] = tomllib.loads(_text("format_1.toml"))[type_name]
    return definition


def _text(*path: str) -> str:
    return resources.files("studies.templates").joinpath(*path).read_text("utf-8")
