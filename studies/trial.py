"""A whole study at one instant: what Results and the export are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scoring.casebook import Casebook
from scoring.conclusion import with_conclusion
from scoring.datasets import Table
from scoring.report import Report, Section
from studies.adam.compliance import compliance_listing
from studies.adam.fda_labels import use_fda_labels
from studies.adam.listings import common_listings
from studies.adam.population_report import case_reports
from studies.adam.predecessors import with_predecessors
from studies.adam.randomization import assign, randomization_table
from studies.crf.coding import with_codes
from studies.crf.treatments import Allocation, Code
from studies.overrides.disclosure import Overridden, override_listing, override_table
from studies.reporting.outline import Topic, arranged
from studies.reporting.shared_sections import shared_sections
from studies.sdtm.adae import adae
from studies.sdtm.subject import SdtmSubject
from studies.sdtm.tabulations import tabulations
from studies.study_type import AnyStudy, Subject


@dataclass(frozen=True)
class Trial:
    study_type: AnyStudy
    casebooks: Sequence[Casebook]
    allocations: Sequence[Allocation] | None = None  # None while blind.

    @property
    def blind(self) -> bool:
        return self.allocations is None

    @cached_property
    def coded_casebooks(self) -> list[Casebook]:
        return with_codes(self.study_type.protocol, self.casebooks)

    @cached_property
    def subjects(self) -> list[Subject[Any]]:
        """The subjects by USUBJID, with the rules applied. Raises UserError if the randomization does not fit."""
        codes: Mapping[str, Code] = {}
        if self.allocations is not None:
            codes = assign(self.study_type, self.allocations, self.casebooks)
        ordered = sorted(self.coded_casebooks, key=lambda casebook: f"{casebook.site}-{casebook.number}")
        return [Subject(book, self.study_type.derive_subject(book), codes.get(book.id, {})) for book in ordered]

    @cached_property
    def overridden(self) -> Overridden:
        """Each ruling that has an override, with its subject's casebook."""
        rulings = self.study_type.rulings
        return [(book, each) for book, result, code in self.subjects for each in rulings(result, code) if each.force]

    def analysis(self) -> list[Table]:
        """The ADaM datasets, ADSL first, without the conditional variables that no row fills."""
        own = self.study_type.build_adam(self.subjects)
        use_fda_labels(own)
        return [table.trimmed() for table in with_predecessors([*own, *filter(len, [adae(self.sdtm_subjects)])])]

    def listings(self) -> list[Table]:
        """The type's own listings and then every study's, without the conditional variables that no row fills."""
        shared = (
            *common_listings(self.study_type, self.subjects),
            compliance_listing(self.study_type, self.subjects),
            override_listing(self.overridden),
        )
        return [table.trimmed() for table in (*self.study_type.build_listings(self.subjects), *filter(len, shared))]

    @cached_property
    def sdtm_subjects(self) -> list[SdtmSubject]:
        return [SdtmSubject(self.study_type, subject) for subject in self.subjects]

    def tabulations(self) -> list[Table]:
        """SDTM: DM, and each other dataset that has a record."""
        return tabulations(self.study_type, self.sdtm_subjects)

    def randomization(self) -> Table | None:
        """The randomization list as a dataset, or None while blind."""
        if self.allocations is None:
            return None
        return randomization_table(self.study_type, self.allocations, self.subjects).trimmed()

    def case_reports(self) -> Section:
        return case_reports(self.study_type, self.subjects, self.blind)

    def report(self) -> Report:
        """The type's own sections among those of every study, not yet numbered. Its last test is the conclusion."""
        own = self.study_type.report(self.subjects, self.blind)
        overrides = Topic.POPULATIONS.section([override_table(self.overridden)] if self.overridden else [])
        sections = arranged(
            (*shared_sections(self.study_type, self.sdtm_subjects, self.blind), *own.sections, overrides)
        )
        return replace(own, sections=sections, outcomes=with_conclusion(own.outcomes))
