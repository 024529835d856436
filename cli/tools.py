"""The commands that need no study file: plan, randomize, pk, in-vitro and adsl."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.columns import map_option, others_option, say_preview
from cli.console import say
from cli.options import PATH
from importers.parsing.options import ColumnMaps, ImportOptions
from scoring.errors import UserError
from scoring.wording import listed, yes_no

if TYPE_CHECKING:
    from tools.output import ToolOutput

_Command = Callable[..., None]


def _flags(**helps: str) -> Callable[[_Command], _Command]:
    """Flags that take text, which the tool's own settings then read. The first word of each help is its metavar."""

    def decorate(command: _Command) -> _Command:
        for name, text in reversed(helps.items()):
            metavar, help = text.split(" ", 1)
            command = click.option(f"--{name.replace('_', '-')}", metavar=metavar, help=help)(command)
        return command

    return decorate


_TEST = "CODE The test product's code in the file, if it is not T, A or 1."
_DRY_RUN = "Dry run, nothing calculated. The file can be read."
_dry_run_option = click.option("--dry-run", is_flag=True, help="Show how the columns are read, and calculate nothing.")


@click.command()
@click.argument("type_name", metavar="TYPE")
@click.argument("out_folder", type=PATH, required=False)
@_flags(
    reference="X The reference's mean score, mean fall, or % of successes.",
    placebo="X The same for placebo.",
    sd="X The SD of a patch's mean score, of the fall, or of the pressure.",
    cv="PERCENT The within-subject CV, for pk.",
    difference="X Test minus reference. Else 0.",
    ratio="X Test over reference. Else 0.95.",
    correlation="X Between a subject's patches, or pressures. Else 0.5.",
    times="N The scores in a patch's mean, or the time points compared.",
    margin="X The protocol's margin, if it is not the usual one.",
    majority_margin="X For iop, the margin for most intervals. Else 1.",
    layout="NAME For adhesion: crossover, or paired.",
    per_placebo="N Subjects on each drug for one on placebo; for visits, 0 if there is none. Else 2.",
    endpoints="N How many primary endpoints must pass.",
    dropout="PERCENT The subjects left out of the analysis. Else 10.",
    power="PERCENT The power wanted. Else 80.",
    subjects="N Find the power of so many subjects.",
    seed="N Of the simulation. Else 1.",
)
def plan(type_name: str, out_folder: Path | None, **typed: str | None) -> None:
    """Find a sample size, or a power, by simulation.

    TYPE is a study type, visits-yes-no or pk. Run it with no flags to learn which that type needs. With OUT_FOLDER it
    also writes a report.
    """
    from tools.planning.assumptions import PLANNED
    from tools.planning.plan import plan_study
    from tools.settings import read_settings

    if type_name not in PLANNED:
        raise UserError(f"“{type_name}” is not a type that can be planned: use {listed(list(PLANNED), 'or')}.")
    _write_and_say(plan_study(type_name, read_settings(PLANNED[type_name].settings, typed)), out_folder)


@click.command()
@click.argument("out_folder", type=PATH)
@_flags(
    study="ID The study's identifier.",
    layout="NAME crossover, paired, multi-patch or parallel.",
    sites="LIST The sites, as in 01,02.",
    per_site="N The fewest numbers for each site.",
    treatments="LETTERS A subject's patches, as in ABC, or the arms in their ratio, as in AABBC.",
    blocks="LIST The block sizes to draw from, as in 4,6.",
    seed="TEXT Only to repeat a schedule. Else a new one is made and recorded.",
)
def randomize(out_folder: Path, **typed: str | None) -> None:
    """Make a randomization schedule.

    It is for the independent party who keeps the code, and touches no study file. It writes the sheet that unblind
    reads, a dataset, and a PDF to seal.
    """
    from tools.planning.schedule import SETTINGS, scheme_of
    from tools.planning.sealed_list import draw_schedule
    from tools.settings import read_settings

    _write_and_say(draw_schedule(scheme_of(read_settings(SETTINGS, typed))), out_folder)


@click.command()
@click.argument("file", type=PATH)
@click.argument("out_folder", type=PATH, required=False)
@map_option
@others_option
@_dry_run_option
@click.option("--endogenous", is_flag=True, help="Keep the periods whose level before the dose is over 5% of Cmax.")
@_flags(
    test=_TEST,
    limit="X The limit of quantification. Lower concentrations count as below it.",
    trapezoids="NAME log-down, or linear.",
    analyte="CODE The analyte or matrix to analyse, if the file has several.",
)
def pk(
    file: Path,
    out_folder: Path | None,
    columns: ColumnMaps,
    ignore_others: bool,
    dry_run: bool,
    endogenous: bool,
    **typed: str | None,
) -> None:
    """Test pharmacokinetic bioequivalence.

    FILE holds a 2×2 crossover's concentrations, or its parameters. OUT_FOLDER must be new or empty.
    """
    from importers.lab.lab_columns import PK_COLUMNS
    from importers.lab.pk_file import preview_pk, read_pk
    from tools.pk.analysis import analyse_pk
    from tools.pk.crossover import SETTINGS
    from tools.settings import read_settings

    answers = read_settings(SETTINGS, {**typed, "endogenous": yes_no(endogenous)})
    options = ImportOptions(columns=columns, ignore_others=ignore_others)
    if dry_run:
        say_preview(preview_pk(file, answers, options), PK_COLUMNS)
        say(_DRY_RUN)
    else:
        folder = _required(out_folder)
        _write_and_say(analyse_pk(read_pk(file, answers, options)), folder)


@click.command("in-vitro")
@click.argument("file", type=PATH)
@click.argument("out_folder", type=PATH, required=False)
@map_option
@others_option
@_dry_run_option
@click.option("--logged", is_flag=True, help="The values are natural logarithms already.")
@_flags(method="NAME pbe, one-sided or ratio, for every parameter. Else its name decides.", test=_TEST)
def in_vitro(
    file: Path,
    out_folder: Path | None,
    columns: ColumnMaps,
    ignore_others: bool,
    dry_run: bool,
    logged: bool,
    **typed: str | None,
) -> None:
    """Test the in vitro equivalence of nasal sprays.

    FILE holds measurements by product, batch, container and life stage. OUT_FOLDER must be new or empty.
    """
    from importers.lab.in_vitro_file import preview_in_vitro, read_in_vitro
    from importers.lab.lab_columns import IN_VITRO_COLUMNS
    from tools.in_vitro.analysis import analyse_in_vitro
    from tools.in_vitro.measures import SETTINGS
    from tools.settings import read_settings

    answers = read_settings(SETTINGS, {**typed, "logged": yes_no(logged)})
    options = ImportOptions(columns=columns, ignore_others=ignore_others)
    if dry_run:
        say_preview(preview_in_vitro(file, answers, options), IN_VITRO_COLUMNS)
        say(_DRY_RUN)
    else:
        folder = _required(out_folder)
        _write_and_say(analyse_in_vitro(read_in_vitro(file, answers, options)), folder)


@click.command()
@click.argument("sdtm_folder", type=PATH)
@click.argument("out_folder", type=PATH)
def adsl(sdtm_folder: Path, out_folder: Path) -> None:
    """Derive ADSL from any study's SDTM.

    Reads DM, SUPPDM, DS and VS (XPT or CSV) from SDTM_FOLDER, and writes adsl.xpt and define.xml to OUT_FOLDER,
    which must be new or empty. Reports each fallback used and each variable left empty.
    """
    from exporters.tools.adsl_from_sdtm import write_adsl
    from importers.sdtm.domains import read_sdtm

    sdtm, notices = read_sdtm(sdtm_folder)
    say(*write_adsl(sdtm, out_folder), *(f"Note: {notice}" for notice in notices))


def _required(out_folder: Path | None) -> Path:
    if out_folder is None:
        raise click.UsageError("Missing argument 'OUT_FOLDER'.")
    return out_folder


def _write_and_say(output: "ToolOutput", folder: Path | None) -> None:
    written = []
    if folder:
        from exporters.tools.tool_folder import write_tool_output

        written = write_tool_output(output, folder)
    say(*output.conclusions, *(f"Note: {warning}" for warning in output.warnings), *written)
