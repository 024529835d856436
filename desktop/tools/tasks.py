"""The tools' background tasks. Each loads its own libraries, so that the window's process never does."""

from pathlib import Path
from typing import NamedTuple

from desktop.jobs.task_kinds import Progress, killable
from importers.parsing.columns import ColumnPreview
from importers.parsing.options import ImportOptions
from scoring.report import Report
from tools.output import ToolOutput
from tools.settings import Answers


class ToolResult(NamedTuple):
    report: Report
    lines: list[str]
    pdf: Path | None


def plan(progress: Progress, type_name: str, answers: Answers, folder: Path | None) -> ToolResult:
    from tools.planning.plan import plan_study

    progress("Simulating trials")
    return _write_and_summarize(progress, plan_study(type_name, answers), folder)


@killable
def try_plan(progress: Progress, type_name: str, answers: Answers) -> ToolResult:
    """Plan without writing anything, so that Cancel need not wait for the simulation."""
    return plan(progress, type_name, answers, None)


def randomize(progress: Progress, answers: Answers, folder: Path) -> ToolResult:
    from tools.planning.schedule import scheme_of
    from tools.planning.sealed_list import draw_schedule

    return _write_and_summarize(progress, draw_schedule(scheme_of(answers)), folder)


@killable
def pk_columns(progress: Progress, file: Path, answers: Answers, options: ImportOptions) -> ColumnPreview:
    from importers.lab.pk_file import preview_pk

    return preview_pk(file, answers, options)


@killable
def in_vitro_columns(progress: Progress, file: Path, answers: Answers, options: ImportOptions) -> ColumnPreview:
    from importers.lab.in_vitro_file import preview_in_vitro

    return preview_in_vitro(file, answers, options)


def pk(progress: Progress, file: Path, answers: Answers, options: ImportOptions, folder: Path) -> ToolResult:
    from importers.lab.pk_file import read_pk
    from tools.pk.analysis import analyse_pk

    progress(f"Reading {file.name}")
    return _write_and_summarize(progress, analyse_pk(read_pk(file, answers, options)), folder)


def in_vitro(progress: Progress, file: Path, answers: Answers, options: ImportOptions, folder: Path) -> ToolResult:
    from importers.lab.in_vitro_file import read_in_vitro
    from tools.in_vitro.analysis import analyse_in_vitro

    progress(f"Reading {file.name}")
    return _write_and_summarize(progress, analyse_in_vitro(read_in_vitro(file, answers, options)), folder)


def _write_and_summarize(progress: Progress, output: ToolOutput, folder: Path | None) -> ToolResult:
    report = Report(tuple(output.sections))
    if folder is None:
        return ToolResult(report, [], None)
    from exporters.tools.tool_folder import REPORT, write_tool_output

    lines = [*write_tool_output(output, folder, progress), *(output.warnings if output.seal else ())]
    return ToolResult(report, lines, folder / REPORT)


def derive_adsl(progress: Progress, source: Path, target: Path) -> list[str]:
    from exporters.tools.adsl_from_sdtm import write_adsl
    from importers.sdtm.domains import read_sdtm

    progress("Reading the SDTM")
    sdtm, notices = read_sdtm(source)
    return [*write_adsl(sdtm, target, progress), *(f"Note: {notice}" for notice in notices)]
