"""The command that derives ADSL from anyone's SDTM."""

from pathlib import Path

import click

from cli.console import say
from cli.signing_in import PATH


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
