"""The measurements of an in vitro study, and which test each takes."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from scoring.kinds import YES_NO, Choice, Option
from tools.output import InputFile
from tools.products import TEST_CODE, product_name
from tools.settings import needed


class Test(Enum):
    POPULATION = "pbe"
    ONE_SIDED = "one-sided"
    RATIO = "ratio"
    NONE = "none"


_METHODS = (
    Option("by-name", "By each parameter's name"),
    Option(Test.POPULATION.value, "Population bioequivalence"),
    Option(Test.ONE_SIDED.value, "Its one-sided form"),
    Option(Test.RATIO.value, "Ratio within 90 to 111%"),
)
SETTINGS = (
    needed("logged", "The values are natural logarithms already", YES_NO, "N"),
    needed("method", "Method", Choice(_METHODS), "by-name"),
    TEST_CODE,
)
_BY_NAME = {
    Test.RATIO: r"plume|^(?!.*pattern).*(angle|width)",
    Test.ONE_SIDED: r"(?<![a-z])(small|fine)|(<|under|below|less.?than).?9(?![0-9])|^fp[dm]\b",
    Test.NONE: r"^(dv?|x)\W{0,2}(v\W{0,2})?([19]0|0[.,][19]0?|min)(?![0-9])|mass.?balance",
}


def usual_test(parameter: str) -> Test:
    return next((test for test, words in _BY_NAME.items() if re.search(words, parameter, re.I)), Test.POPULATION)


class Unit(NamedTuple):
    is_test: bool
    batch: str
    container: str

    @property
    def product(self) -> str:
        return product_name(self.is_test)

    def __str__(self) -> str:
        return f"{self.product.lower()} container {self.container}" + (f" of batch {self.batch}" if self.batch else "")


class InVitroMeasure(NamedTuple):
    """One parameter. Every unit has the same life stages, each with one spray or more."""

    name: str
    test: Test
    sprays: Mapping[Unit, Mapping[str, Sequence[float]]]  # Natural logarithms.

    def logs(self, unit: Unit) -> list[float]:
        """At each stage, the logarithm of the mean of its sprays."""
        stages = self.sprays[unit].values()
        return [each[0] if len(each) == 1 else math.log(statistics.fmean(map(math.exp, each))) for each in stages]

    def batches(self, is_test: bool) -> dict[str, list[list[float]]]:
        found: dict[str, list[list[float]]] = {}
        for unit in self.sprays:
            if unit.is_test == is_test:
                found.setdefault(unit.batch, []).append(self.logs(unit))
        return found

    def units(self, is_test: bool) -> list[list[float]]:
        return [unit for batch in self.batches(is_test).values() for unit in batch]


@dataclass(frozen=True)
class InVitroData:
    source: InputFile
    measures: Sequence[InVitroMeasure]
    logged: bool  # Whether the file's values are logarithms.
