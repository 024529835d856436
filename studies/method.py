"""What a study type tells a reviewer beyond its declarations."""

from collections.abc import Mapping
from typing import NamedTuple

SPECIFICATION = "FDA's technical specifications for comparative clinical endpoint analysis datasets (September 2018)"
RULES_VERSION = 2
"""Of the rules that derive the datasets and tests. It goes up with any release whose results can differ."""


class Method(NamedTuple):
    """A study type's sources, tests and choices in words, for the reviewer's guide."""

    source: str  # The FDA texts that the type follows, to end a sentence.
    tests: Mapping[str, str]  # How each is done, by its name in results.json.
    choices: Mapping[str, str]  # What Trialscore decides where those texts are silent, by question.
    renamed: tuple[tuple[str, str], ...] = ()  # Each of their names that is too long, and its replacement.


def placebo_tests(name: str, how: str) -> dict[str, str]:
    """The entry of `Method.tests` for an endpoint's two tests against placebo."""
    return {
        f"{name}/test-vs-placebo, {name}/reference-vs-placebo": f"In mITT, by planned treatment: {how}. "
        "It passes with a two-sided p under 0.05, in the drug's favour."
    }


def ratio_tests(name: str, response: str, terms: str) -> dict[str, str]:
    """The entries of `Method.tests` for an endpoint that is tested by least squares and Fieller's interval."""
    equivalence = (
        f"In PP, by planned treatment: {response}, by least squares with {terms}, fitted to the two arms alone. "
        "It passes if Fieller's 90% interval for test over reference lies within 0.80 to 1.25."
    )
    interaction = (
        "The F test of adding treatment by site to the equivalence model, on the sites that have both arms. "
        "It is absent with fewer than two such sites, and decides nothing."
    )
    return {
        f"{name}/equivalence": equivalence,
        **placebo_tests(name, "the same model"),
        f"{name}/site-interaction": interaction,
    }


def sensitivity_tests(name: str) -> dict[str, str]:
    """The entries of `Method.tests` for a parallel-arm endpoint's equivalence on the other analysis sets."""
    return {
        f"{name}/equivalence-mitt": "Sensitivity: equivalence in mITT.",
        f"{name}/equivalence-observed": "Sensitivity: equivalence in the mITT subjects whose value is not carried.",
        f"{name}/equivalence-unrescued": "Sensitivity: equivalence in PP, without the subjects who were rescued or "
        "whose baseline is carried forward.",
    }
