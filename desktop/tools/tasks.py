"""The tools' background tasks. Each loads its own libraries, so that the window's process never does."""

from pathlib import Path
from typing import NamedTuple

from desktop.tasks import Progress, harmless
from scoring.report import Report
from studies.companion.dossier import Dossier
from studies.companion.settings import Answers


class Delivered(NamedTuple):
    report: Report
    lines: list[str]
    pdf: Path | None


def plan(progress: Progress, type_name: str, answers: Answers, folder: Path | None) -> Delivered:
    from studies.companion.planning.plan import plan_study

    progress("Simulating trials")
    return _deliver(progress, plan_study(type_name, answers), folder)


@harmless
def try_plan(progress: Progress, type_name: str, answers: Answers) -> Delivered:
    """It writes nothing, so Cancel need not wait for the simulation."""
    return plan(progress, type_name, answers, None)


def randomize(progress: Progress, answers: Answers, folder: Path) -> Delivered:
    from studies.companion.planning.schedule import scheme_of
    from studies.companion.planning.sealed_list import draw_schedule

    return _deliver(progress, draw_schedule(scheme_of(answers)), folder)


def pk(progress: Progress, file: Path, answers: Answers, folder: Path) -> Delivered:
    from importers.pk_file import read_pk
    from studies.companion.pk.analysis import analyse_pk

    progress(f"Reading {file.name}")
    return _deliver(progress, analyse_pk(read_pk(file, answers)), folder)


def in_vitro(progress: Progress, file: Path, answers: Answers, folder: Path) -> Delivered:
    from importers.in_vitro_file import read_in_vitro
    from studies.companion.in_vitro.analysis import analyse_in_vitro

    progress(f"Reading {file.name}")
    return _deliver(progress, analyse_in_vitro(read_in_vitro(file, answers)), folder)


def _deliver(progress: Progress, dossier: Dossier, folder: Path | None) -> Delivered:
    report = Report(tuple(dossier.sections))
    if folder is None:
        return Delivered(report, [], None)
    from exporters.dossier import REPORT, write_dossier

    lines = [*write_dossier(dossier, folder, progress), *(dossier.warnings if dossier.seal else ())]
    return Delivered(report, lines, folder / REPORT)
