"""The command that checks an installed copy: qualify."""

from pathlib import Path

import click

from cli.console import say
from cli.options import PATH
from qualification.requirements import CheckResult, conclusion
from scoring.errors import UserError


@click.command()
@click.argument("report", type=PATH, metavar="REPORT.pdf")
def qualify(report: Path) -> None:
    """Check this installation, and write a report to sign.

    It takes a reference study of each type from import to export, and tries the audit trail, roles, lock and tamper
    check. It needs no account and touches none of your studies. The report is written whether it passes or fails.
    """
    from qualification import run

    results = run.qualify(report, on_result=_say_result)
    outcome = f"{conclusion(results)} The report is {report}."
    if not all(result.met for result in results):
        raise UserError(outcome)
    say(outcome)


def _say_result(result: CheckResult) -> None:
    say(f"{result.verdict}  {result.id:<4} {result.statement}", *([] if result.met else [f"           {result.seen}"]))
