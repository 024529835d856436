"""A reference study entered at its sites, each in a copy of its own, for tests of merging."""

import csv
from contextlib import ExitStack

from exporters.submission import package
from importers.crf.pipeline import prepare
from importers.readers.csv_files import write_csv
from importers.setup.protocol_file import read_protocol_file
from importers.setup.randomization import read_randomization
from qualification.expected import compare_dataset, compare_results
from qualification.shipped import EXAMPLES
from storage.accounts.administration import NewAccount, add_account
from storage.closeout import unblinding
from storage.entry import saving
from storage.policy.roles import Grant, Role
from tests.support.copies_on_disk import Network
from tests.support.studies_on_disk import PASSWORD, Clinic


class SplitStudy(ExitStack):
    """`centre` holds no subject. `sites` has each site's copy, whose user is `staff-SITE`, with its sheets imported."""

    def __init__(self, name, folder):
        super().__init__()
        self.example, self.folder = EXAMPLES / name, folder
        protocol = read_protocol_file(self.example / "protocol.toml")
        self.centre = self.enter_context(Clinic(folder / "centre.trialscore", protocol))
        network, manager = self.enter_context(Network(self.centre)), self.centre.session("manager")
        self.sites = {}
        for site in manager.study_type.protocol.sites:
            add_account(manager, NewAccount(f"staff-{site}", PASSWORD, [Grant(Role.SITE_STAFF, site)]))
            self.sites[site] = network.issue(f"Site {site}", [site], users=())
            session = self.session(site)
            prepared = prepare(session, list(self._sheets(site)))
            saving.save(session, prepared.edits, sources=prepared.sources)

    def session(self, site):
        return self.sites[site].session(f"staff-{site}")

    def assert_expected_results(self):
        """Lock, unblind and export at the centre."""
        manager = self.centre.session("manager")
        self.centre.lock("Simulated data is not monitored")
        unblinding.unblind(manager, *read_randomization(manager, self.example / "randomization.csv"))
        export = package.export(manager, self.folder / "export").folder
        datasets = [
            compare_dataset(each, next(export.rglob(f"adam/**/{each.stem}.xpt")))
            for each in self.example.glob("expected/*.csv")
        ]
        assert len(datasets) >= 2 and all(datasets)
        assert compare_results(self.example / "expected/results.json", export / "results/results.json") > 0

    def _sheets(self, site):
        own = {row["subject"] for row in _rows(self.example / "subjects.csv") if row["site"] == site}
        (self.folder / site).mkdir()
        for sheet in (each for each in self.example.glob("*.csv") if each.stem != "randomization"):
            if rows := [row for row in _rows(sheet) if row["subject"] in own]:
                write_csv(path := self.folder / site / sheet.name, rows)
                yield path


def _rows(sheet):
    with sheet.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
