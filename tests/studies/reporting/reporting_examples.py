"""Lesion studies in which every count starts at 100, so that a final count of 40 is a change of -60%."""

from studies.settings.tabulation import SdtmSettings
from tests.studies.visits.visit_examples import counts, lesions, sheets_of
from tests.support.studies_in_memory import trial_of


def person(arm, final=50, site="01", actual="", subject=None, **sheets):
    """`subject` adds to the demographics."""

    def made(number):
        own = sheets_of(**{"visits": counts(100, 80, final), **sheets}, subject=number, site=site, treatment=arm)
        own["subjects"][0] |= subject or {}
        own["randomization"] = [own["randomization"][0] | {"actual": actual}] if arm else []
        return own

    return made


def study(*people, blind=False, tabulation=None, title="", **design):
    """The subjects are numbered from 01."""
    sheets, plain = {}, lesions(**design)
    for number, made in enumerate(people, 1):
        for name, rows in made(f"{number:02d}").items():
            sheets.setdefault(name, []).extend(rows)
    stated = {"tabulation": SdtmSettings(**tabulation or {}), "title": title}
    return trial_of(type(plain)(plain.protocol.model_copy(update=stated)), sheets, blind)


def balanced(test=40):
    """Four in each arm, each 5 from the mean of their arm and site. Site 02 is 10 lower than site 01."""
    offsets = (("01", 0), ("01", 10), ("02", -10), ("02", 0))
    return [person(arm, mean + off, site) for arm, mean in (("A", test), ("B", 50), ("C", 80)) for site, off in offsets]
