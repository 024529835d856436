"""How sites are weighted in a parallel-arm model, and which of them are small."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from pydantic import Field

from scoring.least_squares import SiteWeights
from scoring.wording import counted, listed
from studies.protocol import Protocol

SMALL_SITE = 10  # With fewer subjects than this, an arm has only a handful.
OTHER_WEIGHTS: dict[SiteWeights, SiteWeights] = {"subjects": "equal", "equal": "subjects"}
WEIGHTS_NAMES = {"subjects": "subject-weights", "equal": "equal-weights"}  # As a sensitivity test's name ends.
WEIGHTS_WORDS = {"subjects": "sites weighted by their subjects", "equal": "sites weighted equally"}


def site_weights_setting() -> Any:
    meaning = "How much a site counts in the least-squares means. subjects: by its subjects. equal: all alike."
    return Field("subjects", description=meaning)


def site_weights_cautions(weights: SiteWeights) -> list[str]:
    if weights == "equal":
        return ["With equal weights, a site of two subjects moves the ratio as much as a site of forty."]
    return []


def reweighted_test(name: str, weights: SiteWeights) -> dict[str, str]:
    """The entry of `Method.tests` for equivalence with the sites weighted the other way."""
    other = OTHER_WEIGHTS[weights]
    return {f"{name}/equivalence-{WEIGHTS_NAMES[other]}": f"Sensitivity: equivalence with {WEIGHTS_WORDS[other]}."}


def small_sites_note(protocol: Protocol, sites_in_mitt: Iterable[str]) -> str:
    """Names each site, as pooled, with few subjects, given the site of each. Blank if none, or if there is one site."""
    sizes = Counter(map(protocol.analysis_site, sites_in_mitt))
    small = [f"{site} ({counted(size, 'subject')})" for site, size in sorted(sizes.items()) if size < SMALL_SITE]
    if len(sizes) < 2 or not small:
        return ""
    return (
        f"Sites with fewer than {SMALL_SITE} subjects in mITT: {listed(small)}. "
        "A plan that pools small sites needs them in the protocol's pooled_sites before the lock."
    )
