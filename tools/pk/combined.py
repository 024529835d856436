"""A combined study: the pharmacokinetics of some or all of a crossover's subjects, carried in its export."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from scoring.analyses import Comparison, Procedure, Rows
from scoring.conclusion import with_conclusion
from scoring.datasets import Row, Table
from scoring.errors import Problem, UserError
from scoring.report import Report, Section
from scoring.statistics import FEWEST_SUBJECTS, Weight
from studies.adam.adsl import IDENTIFIERS, identifiers
from studies.crf.treatments import TEST
from studies.study_type import AnyStudy
from studies.trial import Trial
from tools.output import ToolOutput, prose
from tools.pk.analysis import analyse_pk
from tools.pk.crossover import LIMITS, Crossover
from tools.pk.datasets import PARAMETERS
from tools.products import product_name


class Combined(NamedTuple):
    output: ToolOutput
    tables: list[Table]  # With the study's own identifiers, so that they join its datasets.
    notice: str  # Which file it came from.
    analyses: list[Comparison]

    def joined_to(self, report: Report) -> Report:
        own = prose("Source", [self.notice]), *self.output.sections, *self.output.appendices
        sections = (Section(f"Pharmacokinetics: {each.title.lower()}", each.blocks) for each in own)
        objective = report.objective._replace(
            endpoints=f"{report.objective.endpoints}. Pharmacokinetics",
            claim=f"{report.objective.claim} and that their pharmacokinetics are equivalent",
        )
        outcomes = with_conclusion((*report.outcomes, *self.output.outcomes))
        return Report((*report.sections, *sections), outcomes, objective)


def may_carry_pk(study_type: AnyStudy) -> bool:
    return any(isinstance(each, Comparison) and each.procedure is Procedure.CROSSOVER for each in study_type.analyses())


def combine(trial: Trial, data: Crossover) -> Combined:
    """Analyse the file for the study's export. Raises UserError if its subjects or sequences are not the study's."""
    if not may_carry_pk(trial.study_type):
        raise UserError("Only a crossover study's export can carry pharmacokinetics. Use “trialscore pk” instead.")
    if trial.blind:
        raise UserError("A draft has no treatments, so it cannot carry pharmacokinetics.")
    by_name, output = _study_identifiers(trial, data), analyse_pk(data)
    notice = f"The pharmacokinetics are from {data.source.name}, whose SHA-256 is {data.source.sha256}."
    return Combined(
        output, [_with_identifiers(table, by_name) for table in output.tables], notice, list(_analyses(output, data))
    )


def _analyses(output: ToolOutput, data: Crossover) -> Iterator[Comparison]:
    """The tests, as a program repeats them from PKPARAM."""
    for outcome in output.outcomes:
        primary = outcome.weight is Weight.PRIMARY
        parameter = (outcome.parent or outcome.name).removesuffix("/equivalence")
        keeps_every_period = primary == data.endogenous
        where = {"PKPARAM": parameter} | ({} if keeps_every_period else {"PREDOSFL": "N"})
        rows = Rows(f"{outcome.title}.", PARAMETERS.name, where, arm="PRODUCT", value="PKVALUE", period="PERIOD")
        arms, options = (product_name(True), product_name(False)), {"fewest": FEWEST_SUBJECTS}
        yield Comparison(outcome.name, Procedure.LOG_CROSSOVER, rows, arms, LIMITS, options, primary)


def _study_identifiers(trial: Trial, data: Crossover) -> dict[str, Row]:
    """The study's identifiers of each subject in the file, who may be named by SUBJID or USUBJID."""
    protocol, first_patch = trial.study_type.protocol, trial.study_type.patches[0]
    known = {
        identifiers(protocol, subject.casebook)[name]: subject
        for name in ("SUBJID", "USUBJID")
        for subject in trial.subjects
    }
    by_name, problems = dict[str, Row](), list[Problem]()
    for name, sequence in {each.subject: each.sequence for each in data.periods}.items():
        if not (subject := known.get(name)) or not subject.code:
            cause = "the study has no randomized subject with this number; leading zeros count"
        elif (actual := "TR" if subject.code[first_patch].actual == TEST else "RT") != sequence:
            cause = f"the file has sequence {sequence}, and the study's actual treatments give {actual}"
        elif (row := identifiers(protocol, subject.casebook)) in by_name.values():
            cause = "the file has this subject under two names"
        else:
            by_name[name] = row
            continue
        problems.append(Problem(f"Subject {name}", cause))
    if problems:
        raise UserError.listing(f"Nothing was exported: {data.source.name} does not fit the study.", problems)
    return by_name


def _with_identifiers(table: Table, by_name: Mapping[str, Row]) -> Table:
    dataset = table.dataset
    joined = Table(replace(dataset, variables=(*IDENTIFIERS, *dataset.variables)))
    joined.extend([by_name[str(name)] for name in table.columns["PKSUBJ"]])
    joined.columns |= table.columns
    return joined
