"""The export: a study's submission package, whole or not at all."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import MANIFEST, files_in, write_manifest
from exporters.common.staging import staged_folder
from exporters.conformance import TRANSPORT, Breach, by_severity, check_define, check_tables, errors
from exporters.conformance.findings_file import FINDINGS, write_findings
from exporters.dataset_json import JSON_FOLDER, write_dataset_json
from exporters.define.analysis_results import PrimaryTest, primary_tests
from exporters.define.documents import ANALYSIS_GUIDE, ANNOTATED_FORMS, NO_DOCUMENTS, TABULATION_GUIDE, LinkedDocuments
from exporters.define.writer import write_define
from exporters.listings.photographs import PHOTOGRAPHS_FOLDER, photograph_files, photograph_index
from exporters.programs.writer import write_programs
from exporters.reports.results_json import write_results
from exporters.reports.study_report import exported_report
from exporters.submission.file_descriptions import FileDescription
from exporters.xpt.tables import Transliteration, for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.datasets import CrfPages, Table
from scoring.errors import UserError
from scoring.wording import counted
from storage.closeout.snapshots import StudyPhotographs, for_export
from storage.policy import roles
from storage.records.access_events import Event
from storage.session.user_session import Session
from studies.trial import Trial
from system.background_map import map_in_background
from system.gc_pause import gc_paused
from system.progress import Progress, ignore_progress
from tools.pk.combined import Combined, combine
from tools.pk.crossover import Crossover

_ADAM, _LEGACY, _SDTM = "analysis/adam/datasets", "analysis/legacy/datasets", "tabulations/sdtm"
CELLS_WORTH_A_PROCESS = 200_000


class ExportResult(NamedTuple):
    folder: Path
    files: list[Path]  # Relative to the folder.
    data_notices: list[str]  # Such as text that was respelled or continued.
    breaches: list[Breach]
    omissions: list[str]  # What is held, or in conflict.

    @property
    def notices(self) -> list[str]:
        """Everything to tell the user, with a line for each breach."""
        return [*self.data_notices, *map(str, self.breaches), *self.omissions]


def export(
    session: Session,
    folder: Path,
    *,
    draft: bool = False,
    only_adam: bool = False,
    pk: Crossover | None = None,
    with_json: bool = False,
    progress: Progress = ignore_progress,
) -> ExportResult:
    """Write the package into a new or empty folder, whole or not at all."""
    session.require(roles.EXPORT)
    if pk and only_adam:
        raise UserError("An export of ADaM alone has no report, so it cannot carry pharmacokinetics.")
    with staged_folder(folder) as stage:
        progress("Verifying the study file")
        trial, provenance, photographs = for_export(session, draft)
        combined = combine(trial, pk) if pk else None
        package = Package(
            stage, ExportInfo.of(trial.study_type.protocol, provenance), progress, combined, with_json=with_json
        )
        notices = package.write(trial, photographs, only_adam)
        omissions = []
        if held_count := len(provenance.history.held):
            changes = counted(held_count, "change from another copy is", "changes from other copies are")
            omissions.append(f"{changes} held, and not in this export.")
        if in_conflict := sum(len(casebook.conflicts) for casebook in trial.casebooks):
            omissions.append(f"{counted(in_conflict, 'value is', 'values are')} in conflict, and blank in this draft.")
        files = files_in(stage)
        progress("Finishing")
        # Before it appears, so that no export exists which the log does not know of.
        kind = f"{'Draft' if draft else 'Final'}{', ADaM only' if only_adam else ''}"
        session.log(Event.EXPORTED, f"{kind}, to {folder.absolute()}")
    return ExportResult(folder, files, notices, package.breaches, omissions)


def _tests(trial: Trial) -> list[PrimaryTest]:
    return [] if trial.blind else primary_tests(trial.study_type)


class _Written(NamedTuple):
    lengths: Mapping[str, int]
    notices: list[str]
    transliterations: list[Transliteration]


@dataclass(frozen=True)
class Package:
    root: Path
    export_info: ExportInfo
    progress: Progress
    pk: Combined | None = None
    discards_data: bool = False  # All is made, but only what describes the datasets reaches the disk.
    breaches: list[Breach] = field(default_factory=list)  # What the conformance check has found so far.
    descriptions: list[FileDescription] = field(default_factory=list)
    with_json: bool = False

    @gc_paused()
    def write(self, trial: Trial, photographs: StudyPhotographs, only_adam: bool, documents: bool = True) -> list[str]:
        """Write the files, and return the notices about the data. Without `documents`, only datasets and define.xml."""
        if only_adam:
            self.progress("Deriving ADaM")
            analysis = trial.analysis()
            self._check_conformance(analysis)
            return self._write_datasets(analysis, {}, _ADAM, tests=_tests(trial)).notices
        self.progress("Deriving the listings")
        listings = [*trial.listings(), *filter(len, [photograph_index(trial, photographs)])]
        with self._listing_files(listings if documents else []) as listing_files:
            crf_pages = self._write_annotated_forms(trial) if documents else None
            written = self._write_every_dataset(trial, listings, crf_pages)
            if documents:
                self._write_documents(trial, photographs, listings, listing_files, written)
        return written.notices

    def _write_annotated_forms(self, trial: Trial) -> CrfPages:
        from exporters.blank_forms.annotated_forms import write_annotated_forms

        self.progress(f"Writing {ANNOTATED_FORMS}")
        path = self._destination(self._study_folder(_SDTM) / ANNOTATED_FORMS)
        return write_annotated_forms(path, trial.study_type, self.export_info)

    def _write_every_dataset(self, trial: Trial, listings: Sequence[Table], crf_pages: CrfPages | None) -> _Written:
        self.progress("Deriving ADaM and SDTM")
        analysis, randomization, tabulations = trial.analysis(), trial.randomization(), trial.tabulations()
        legacy = [*listings, *([] if randomization is None else [randomization]), *(self.pk.tables if self.pk else [])]
        self._check_conformance(analysis, tabulations, legacy)
        first = self._write_datasets(analysis, {}, _ADAM, LinkedDocuments(ANALYSIS_GUIDE), _tests(trial))
        parts = (
            first,
            self._write_datasets(legacy, first.lengths, _LEGACY),
            self._write_datasets(tabulations, first.lengths, _SDTM, LinkedDocuments(TABULATION_GUIDE, crf_pages)),
        )
        notices = [notice for part in parts for notice in part.notices]
        notices += [self.pk.notice, *self.pk.output.warnings] if self.pk else []
        return _Written(first.lengths, notices, [each for part in parts for each in part.transliterations])

    def _write_datasets(
        self,
        tables: Sequence[Table],
        at_least: Mapping[str, int],
        place: str,
        documents: LinkedDocuments = NO_DOCUMENTS,
        tests: Sequence[PrimaryTest] = (),
    ) -> _Written:
        if not tables:
            return _Written({}, [], [])
        folder = self._study_folder(place)
        converted = [for_transport(table, self.export_info.marks) for table in tables]
        lengths = {name: max(length, at_least.get(name, 1)) for name, length in text_lengths(converted).items()}
        for declared, table in zip(tables, converted, strict=True):
            self.progress(f"Writing {table.file_name}")
            write_transport(folder / table.file_name, table, lengths, self.export_info.stamp, self.discards_data)
            self.descriptions.append(FileDescription.of(folder.relative_to(self.root), table, declared.dataset))
            if self.with_json:
                write_dataset_json(self._folder(JSON_FOLDER, place.split("/")[1]), table, lengths, self.export_info)
        self.progress("Writing define.xml")
        write_define(folder, converted, lengths, self.export_info, place == _ADAM, documents, tests)
        self._record_breaches(check_define(folder))
        notices = [notice for table in converted for notice in table.notices]
        return _Written(lengths, notices, [each for table in converted for each in table.transliterations])

    def _check_conformance(
        self, analysis: Sequence[Table], tabulations: Sequence[Table] = (), legacy: Sequence[Table] = ()
    ) -> None:
        self.progress("Checking conformance")
        self._record_breaches(check_tables(analysis, tabulations, legacy))

    def _record_breaches(self, breaches: Sequence[Breach]) -> None:
        unwritable = any(breach.rule == TRANSPORT.id for breach in breaches)
        if unwritable or (errors(breaches) and not self.export_info.provenance.draft):
            headline = "Nothing was exported: the conformance check found errors. Report them; the study is unharmed."
            raise UserError("\n  ".join([headline, *map(str, errors(breaches))]))
        self.breaches[:] = by_severity([*self.breaches, *breaches])

    def _listing_files(self, listings: Sequence[Table]) -> AbstractContextManager[Iterator[dict[str, bytes]]]:
        """Each listing's files. A large study's take a third of the export, so another process makes them."""
        from exporters.listings.files import listing_files

        make = partial(listing_files, export_info=self.export_info)
        cells = sum(len(each) * len(each.columns) for each in listings)
        return map_in_background(make, listings) if cells > CELLS_WORTH_A_PROCESS else nullcontext(map(make, listings))

    def _write_documents(
        self,
        trial: Trial,
        photographs: StudyPhotographs,
        listings: Sequence[Table],
        listing_files: Iterator[dict[str, bytes]],
        written: _Written,
    ) -> None:
        # Its libraries take a second to load, which an export of ADaM alone is spared.
        from exporters.submission.documents import write_documents

        write_findings(self._destination(self._folder("results") / FINDINGS), self.breaches, self.export_info)
        self.progress("Writing the programs")
        write_programs(self._study_folder(), trial, self.export_info, self.pk.analyses if self.pk else ())
        for table in listings:
            self.progress(f"Writing the listing {table.dataset.name}")
            for name, content in next(listing_files).items():
                self._destination(self._folder("listings") / name).write_bytes(content)
        self._write_results(trial)  # Only now, when the other process has ended and given back its memory.
        for name, content in photograph_files(trial, photographs):
            self.progress(f"Writing {name}")
            self._destination(self._folder(PHOTOGRAPHS_FOLDER) / name).write_bytes(content)
        self.progress("Writing the reviewer's guides and the lists of files and codes")
        write_documents(
            self.root, self._destination, trial, self.export_info, self.descriptions, self.breaches, written.notices
        )
        self.progress("Writing the manifest")
        notices = [*written.notices, *map(str, self.breaches)]
        respelled = [each._asdict() for each in written.transliterations]
        write_manifest(self._destination(self.root / MANIFEST), self.root, self.export_info, notices, respelled)

    def _write_results(self, trial: Trial) -> None:
        from exporters.reports.lock_certificate import CERTIFICATE, write_certificate
        from exporters.reports.report_pdf import write_report_pdf
        from exporters.word.document import write_tables_docx

        self.progress("Writing the report")
        report, folder = trial.report(), self._folder("results")
        report = self.pk.joined_to(report) if self.pk else report
        write_results(self._destination(folder / "results.json"), report.outcomes, self.export_info)
        report = exported_report(trial, report, self.export_info)
        write_report_pdf(self._destination(folder / "report.pdf"), report, self.export_info)
        self.progress("Writing tables.docx")
        write_tables_docx(self._destination(folder / "tables.docx"), report, self.export_info)
        if not self.export_info.provenance.draft:
            write_certificate(self._destination(folder / CERTIFICATE), self.export_info)

    def _destination(self, path: Path) -> Path:
        """Where to write a file. One that is discarded stays empty, so that the lists of files still find it."""
        if not self.discards_data:
            return path
        path.touch()
        return Path(os.devnull)

    def _study_folder(self, *parts: str) -> Path:
        study = self.export_info.study.lower().replace(".", "-")  # As FDA wants folders named.
        return self._folder("m5", "datasets", study, *parts)

    def _folder(self, *parts: str) -> Path:
        folder = self.root.joinpath(*parts)
        folder.mkdir(parents=True, exist_ok=True)
        return folder
