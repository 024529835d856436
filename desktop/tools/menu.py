"""The Tools menu. A screen's module is loaded only when it is chosen, so that the window opens quickly."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu

from desktop.tools.screen import ToolScreen


def fill_tools_menu(menu: QMenu, show: Callable[[type[ToolScreen]], None]) -> None:
    def adsl() -> None:
        from desktop.tools.adsl_from_sdtm import AdslFromSdtm

        show(AdslFromSdtm)

    menu.addAction("&ADSL from SDTM…", adsl)
