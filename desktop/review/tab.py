"""What the Review page needs of each of its tabs."""

from desktop.common.page_tabs import PageTab


class ReviewTab(PageTab):
    site = ""  # The page's filter, which `refresh` obeys. It is blank for all of the user's sites.
