"""CDISC's rules for SDTM IG 3.3, under CDISC's ids. `not_applicable.py` has those that are left out, and why."""

from exporters.conformance.rule import DatasetRules
from exporters.conformance.sdtm import datasets, records, subjects, trial_design

SDTM = DatasetRules(
    {rule: find for book in (datasets, records, subjects, trial_design) for rule, find in book.RULES.finders.items()}
)
