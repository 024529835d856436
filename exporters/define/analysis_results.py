"""Analysis results metadata: the rows, variables and method of each primary test."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from exporters.define.elements import Element, element, range_check, translated
from exporters.xpt.tables import TransportTable
from scoring.analyses import Comparison, Conditions, JointVerdict
from scoring.wording import listed
from studies.study_type import AnyStudy


class PrimaryTest(NamedTuple):
    comparison: Comparison
    method: str


def primary_tests(study_type: AnyStudy) -> list[PrimaryTest]:
    """The comparisons that decide the study, alone or as parts of a joint verdict."""
    analyses, described = list(study_type.analyses()), study_type.method().tests
    methods = {name: how for names, how in described.items() for name in names.split(", ")}
    verdicts = {part: a.name for a in analyses if isinstance(a, JointVerdict) and a.primary for part in a.comparisons}
    return [
        PrimaryTest(each, methods.get(each.name) or methods.get(verdicts.get(each.name, ""), ""))
        for each in analyses
        if isinstance(each, Comparison) and (each.primary or each.name in verdicts)
    ]


class AnalysisResults:
    """The result display, and the where clauses to which it refers."""

    def __init__(self, tests: Sequence[PrimaryTest], tables: Sequence[TransportTable]) -> None:
        self._variables = {table.dataset.name: {*table.texts, *table.numbers} for table in tables}
        self.where_clauses: list[Element] = []
        self._results = [self._result(f"AR.{number}", test) for number, test in enumerate(tests, 1)]

    def displays(self) -> Element | None:
        if not self._results:
            return None
        where = translated("The tests that decide the study, as in results/report.pdf and results.json")
        display = element("arm_ResultDisplay", where, *self._results, OID="RD.PRIMARY", Name="Primary tests")
        return element("arm_AnalysisResultDisplays", display)

    def _result(self, oid: str, test: PrimaryTest) -> Element:
        rows = test.comparison.rows
        read = (rows.value, rows.baseline, rows.period, rows.arm)
        datasets = [self._dataset(f"{oid}.1", rows.dataset, {rows.arm: test.comparison.arms, **rows.where}, read)]
        datasets += [self._dataset(f"{oid}.{n}", *each, ()) for n, each in enumerate(rows.among, 2)]
        by_parameter = "PARAMCD" in rows.where
        return element(
            "arm_AnalysisResult",
            translated(test.comparison.name),
            element("arm_AnalysisDatasets", *datasets, def_CommentOID="COM.JOIN" if rows.among else None),
            element("arm_Documentation", translated(" ".join(_documentation(test)))),
            OID=oid,
            ParameterOID=f"IT.{rows.dataset}.PARAMCD" if by_parameter else None,
            AnalysisReason="SPECIFIED IN PROTOCOL",
            AnalysisPurpose="PRIMARY OUTCOME MEASURE",
        )

    @property
    def joins_datasets(self) -> bool:
        return any(len(result[1]) > 1 for result in self._results)

    def _dataset(self, oid: str, name: str, where: Conditions, read: Sequence[str]) -> Element:
        present = self._variables[name]  # A variable that no row fills may have been left out.
        checks = [_check(name, variable, value) for variable, value in where.items() if variable in present]
        if checks:
            self.where_clauses.append(element("def_WhereClauseDef", *checks, OID=f"WC.{oid}"))
        return element(
            "arm_AnalysisDataset",
            element("def_WhereClauseRef", WhereClauseOID=f"WC.{oid}") if checks else None,
            *(element("arm_AnalysisVariable", ItemOID=f"IT.{name}.{each}") for each in read if each in present),
            ItemGroupOID=f"IG.{name}",
        )


def _check(dataset: str, variable: str, value: str | int | tuple[str, ...]) -> Element:
    if isinstance(value, tuple):
        return range_check(dataset, variable, "IN", value)
    return range_check(dataset, variable, "EQ", [str(value)])


def _documentation(test: PrimaryTest) -> Iterator[str]:
    rows = test.comparison.rows
    yield f"{rows.meaning.rstrip('.')}. {test.method}".strip()
    if rows.site:
        yield f"The site is ADSL.{rows.site}."
    for dataset, where in rows.without:
        yield f"Subjects are left out who have a row of {dataset} with {_in_words(where)}."
    yield "programs/repeat-tests.r repeats it."


def _in_words(where: Mapping[str, object]) -> str:
    return listed([f"{name} {' or '.join(v) if isinstance(v, tuple) else v}" for name, v in where.items()])
