"""The R program that repeats a study's tests from its transport files. It is given no result, only declarations."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from importlib import resources

from scoring.analyses import Analysis, Comparison, Conditions, Having, JointVerdict, Procedure, Rows
from scoring.conclusion import CONCLUSION
from scoring.transliteration import is_plain, to_ascii

R_PROGRAM = "repeat-tests.r"
_WIDTH = 116
_USAGE = f"""\
# Repeats each test of results.json from the transport files alone, with base R and foreign.
# Run it in this folder. It prints the results and, given a file's name, also writes them there:
#
#     Rscript {R_PROGRAM} [RESULTS.csv]
#
# Treatments: A is test, B is reference, and C is placebo or vehicle."""
_SHARED_CODE = {
    "pairs": (
        Procedure.PAIRED,
        Procedure.CROSSOVER,
        Procedure.ALL_PATCHES,
        Procedure.STRICTER,
        Procedure.LOG_CROSSOVER,
    ),
    "means": (Procedure.FIELLER, Procedure.LEAST_SQUARES, Procedure.HIGHER_MEAN, Procedure.SITE_INTERACTION),
    "least_squares": (Procedure.HIGHER_MEAN,),
}
"""Each procedure is a function and a file in r/ of the same name. Some need another file's functions too."""


def r_program(heading: Sequence[str], analyses: Sequence[Analysis], files: Mapping[str, str]) -> str:
    """The program's text. It defines only the procedures that these tests use.

    `files` has the path of each dataset's transport file, from the program's folder.
    """
    datasets = dict.fromkeys(["ADSL", *(name for each in analyses for name in _datasets(each))])
    procedures = dict.fromkeys(name for each in analyses for name in _code_for(each))
    paragraphs = (
        "\n".join([*map(_comment, heading), "#", _USAGE]),
        "\n".join(f"{name.lower()} <- foreign::read.xport({_literal(files[name])})" for name in datasets),
        _section("Methods"),
        *map(_code, ["common", *procedures]),
        _section("Tests"),
        *(_comparison(each) if isinstance(each, Comparison) else _joint_verdict(each) for each in analyses),
        _conclusion([each.name for each in analyses if each.primary]),
        _section("Results"),
        _code("output"),
    )
    return "\n\n".join(paragraphs) + "\n"


def _datasets(analysis: Analysis) -> list[str]:
    if isinstance(analysis, JointVerdict):
        return [analysis.subjects.dataset]
    rows = analysis.rows
    return [rows.dataset, *(each.dataset for each in (*rows.among, *rows.without))]


def _code_for(analysis: Analysis) -> Iterator[str]:
    if isinstance(analysis, JointVerdict):
        yield "joint_verdict"
        return
    yield from (name for name, users in _SHARED_CODE.items() if analysis.procedure in users)
    yield analysis.procedure.name.lower()
    if analysis.rows.past_removal:
        yield "past_removal"


def _code(name: str) -> str:
    return resources.files("exporters.programs").joinpath("r", f"{name}.r").read_text("ascii").rstrip()


def _comparison(comparison: Comparison) -> str:
    rows, procedure = comparison.rows, comparison.procedure
    roles = {
        "subject": "USUBJID" if procedure in _SHARED_CODE["pairs"] else "",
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
    arguments += [f"{name} = {_literal(value)}" for name, value in comparison.options.items()]
    record = f"record({_literal(comparison.name)}, {procedure.name.lower()}({', '.join(arguments)}))"
    if comparison.only_if:
        record = f"if (length({_subjects(comparison.only_if)}) > 0) {{\n  {record}\n}}"
    named = f"rows <- with(rows, two_arms({_vector(comparison.arms)}, {columns}))"
    return "\n".join([_comment(rows.meaning), *_choosing(rows), named, record])


def _choosing(rows: Rows) -> Iterator[str]:
    """The statements that leave the test's rows in `rows`."""
    yield f"rows <- {_subset(rows.dataset, rows.where)}"
    yield from (f"rows <- subset(rows, USUBJID %in% {_subjects(each)})" for each in rows.among)
    yield from (f"rows <- subset(rows, !USUBJID %in% {_subjects(each)})" for each in rows.without)
    if rows.past_removal:
        hours, periods, worst_case = rows.past_removal
        yield f"hours <- {_vector(hours)}"
        yield f"rows <- means_past_removal(rows, hours, {_vector(periods)}, worst_case = {str(worst_case).upper()})"


def _subset(dataset: str, where: Conditions) -> str:
    conditions = (
        f"{name} %in% {_vector(wanted)}" if isinstance(wanted, tuple) else f"{name} == {_stored(wanted)}"
        for name, wanted in where.items()
    )
    return f"subset({dataset.lower()}, {' & '.join(conditions)})"


def _stored(value: str | int) -> str:
    """A value as a transport file has it."""
    return _literal(to_ascii(value) if isinstance(value, str) else value)


def _subjects(having: Having) -> str:
    return f"{_subset(*having)}$USUBJID"


def _joint_verdict(verdict: JointVerdict) -> str:
    return (
        "# The verdict on all of the time points.\n"
        f"{_tests(verdict.comparisons)}\n"
        f"used <- unique({_subjects(verdict.subjects)})\n"
        f"record({_literal(verdict.name)}, joint_verdict(tests, majority = {_vector(verdict.majority)}, length(used)))"
    )


def _conclusion(primary: Sequence[str]) -> str:
    record = f"record({_literal(CONCLUSION)}, conclusion(tests))"
    return f"# The conclusion, from the primary tests.\n{_tests(primary)}\n{record}"


def _tests(names: Iterable[str]) -> str:
    return "tests <- c(\n" + ",\n".join(f"  {_literal(name)}" for name in names) + "\n)"


def _section(title: str) -> str:
    return f"# {title} ".ljust(_WIDTH, "-")


def _comment(text: str) -> str:
    return textwrap.fill(to_ascii(" ".join(text.split())), _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _vector(values: Iterable[str | int | Fraction]) -> str:
    return f"c({', '.join(map(_literal, values))})"


def _literal(value: str | int | Fraction) -> str:
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0")
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if is_plain(each) else f"\\U{ord(each):08x}" for each in escaped) + '"'
