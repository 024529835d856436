"""The R program that repeats a study's tests from its transport files. It is given no result, only declarations."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from importlib import resources

from exporters.common.transliteration import is_plain, to_ascii
from scoring.analyses import Analysis, Comparison, JointVerdict, Procedure

R_PROGRAM = "repeat-tests.r"
_WIDTH = 116
_USAGE = f"""\
# Repeats each test of results.json from the ADaM transport files alone, with base R and foreign.
# Run it in this folder. It prints the results and, given a file's name, also writes them there:
#
#     Rscript {R_PROGRAM} [RESULTS.csv]
#
# Treatments: A is test, B is reference, and C is placebo or vehicle."""
_SHARED_CODE = {
    Procedure.PAIRED: "pairs",
    Procedure.CROSSOVER: "pairs",
    Procedure.FIELLER: "means",
    Procedure.LEAST_SQUARES: "means",
}
"""Each procedure is a function and a file in r/ of the same name. Some need another file's function too."""


def r_program(heading: Sequence[str], analyses: Sequence[Analysis]) -> str:
    """The program's text. It defines only the procedures that these tests use."""
    datasets = dict.fromkeys(["ADSL", *(each.rows.dataset for each in analyses if isinstance(each, Comparison))])
    procedures = dict.fromkeys(name for each in analyses for name in _code_for(each))
    paragraphs = (
        "\n".join([*map(_comment, heading), "#", _USAGE]),
        "\n".join(f'{name} <- foreign::read.xport("../datasets/{name}.xpt")' for name in map(str.lower, datasets)),
        _section("Methods"),
        *map(_code, ["common", *procedures]),
        _section("Tests"),
        *(_comparison(each) if isinstance(each, Comparison) else _joint_verdict(each) for each in analyses),
        _section("Results"),
        _code("output"),
    )
    return "\n\n".join(paragraphs) + "\n"


def _code_for(analysis: Analysis) -> Iterator[str]:
    if isinstance(analysis, JointVerdict):
        yield "joint_verdict"
    else:
        yield from filter(None, (_SHARED_CODE.get(analysis.procedure), analysis.procedure.name.lower()))


def _code(name: str) -> str:
    return resources.files("exporters.programs").joinpath("r", f"{name}.r").read_text("ascii").rstrip()


def _comparison(comparison: Comparison) -> str:
    rows, procedure = comparison.rows, comparison.procedure
    conditions = (
        f"{name} %in% {_vector(wanted)}" if isinstance(wanted, tuple) else f"{name} == {_literal(wanted)}"
        for name, wanted in rows.where.items()
    )
    roles = {
        "subject": "USUBJID" if procedure in (Procedure.PAIRED, Procedure.CROSSOVER) else "",
        "period": rows.period,
        "arm": rows.arm,
        "value": f"ifelse(is.na({rows.value}), 0, {rows.value})" if rows.blank_is_zero else rows.value,
        "baseline": rows.baseline,
    }
    columns = ", ".join(f"{role} = {variable}" for role, variable in roles.items() if variable)
    if rows.site:
        columns += f",\n{' ' * 28}site = adsl${rows.site}[match(USUBJID, adsl$USUBJID)]"
    arguments = ["rows"]
    if limits := comparison.limits:
        arguments.append(f"limits = {_vector(limits)}" if len(limits) > 1 else f"limit = {_literal(limits[0])}")
    return (
        f"{_comment(rows.meaning)}\n"
        f"rows <- subset({rows.dataset.lower()}, {' & '.join(conditions)})\n"
        f"rows <- with(rows, two_arms({_vector(comparison.arms)}, {columns}))\n"
        f"record({_literal(comparison.name)}, {procedure.name.lower()}({', '.join(arguments)}))"
    )


def _joint_verdict(verdict: JointVerdict) -> str:
    tests = ",\n".join(f"  {_literal(name)}" for name in verdict.comparisons)
    arguments = f'tests, majority = {_vector(verdict.majority)}, subjects = sum(adsl${verdict.population} == "Y")'
    return (
        "# The verdict on all of the time points.\n"
        f"tests <- c(\n{tests}\n)\n"
        f"record({_literal(verdict.name)}, joint_verdict({arguments}))"
    )


def _section(title: str) -> str:
    return f"# {title} ".ljust(_WIDTH, "-")


def _comment(text: str) -> str:
    return textwrap.fill(to_ascii(" ".join(text.split())), _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _vector(values: Iterable[str | Fraction]) -> str:
    return f"c({', '.join(map(_literal, values))})"


def _literal(value: str | int | Fraction) -> str:
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0")
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if is_plain(each) else f"\\U{ord(each):08x}" for each in escaped) + '"'
