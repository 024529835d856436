"""The Tools menu. A screen's module is loaded only when it is chosen, so that the window opens quickly."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu

from desktop.tools.screen import ToolScreen


def fill_tools_menu(menu: QMenu, show: Callable[[type[ToolScreen]], None]) -> None:
    def adsl() -> None:
        from desktop.tools.adsl_from_sdtm import AdslFromSdtm

        show(AdslFromSdtm)

    def sample_size() -> None:
        from desktop.tools.planning import SampleSize

        show(SampleSize)

    def randomization() -> None:
        from desktop.tools.planning import Randomization

        show(Randomization)

    def pharmacokinetics() -> None:
        from desktop.tools.analyses import Pharmacokinetics

        show(Pharmacokinetics)

    def in_vitro() -> None:
        from desktop.tools.analyses import InVitro

        show(InVitro)

    menu.addAction("&ADSL from SDTM…", adsl)
    menu.addSeparator()
    menu.addAction("&Sample size and power…", sample_size)
    menu.addAction("&Randomization schedule…", randomization)
    menu.addSeparator()
    menu.addAction("&Pharmacokinetic bioequivalence…", pharmacokinetics)
    menu.addAction("&In vitro equivalence…", in_vitro)
