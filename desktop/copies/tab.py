"""What the Copies page needs of each of its tabs."""

from desktop.common.page_tabs import PageTab
from desktop.common.sync_state import CopiesLink


class CopiesPageTab(PageTab):
    def select_linked(self, link: CopiesLink) -> None:
        """Select the item that another page has linked to, if it is listed here."""
