"""A study that is entered at its sites, and merged, gives the results that it would in one file."""

import pytest

from storage.sync import outgoing, packets
from tests.support.split_studies import SplitStudy


@pytest.mark.parametrize("name", ["tinea-pedis", "tnss"])
@pytest.mark.thorough
def test_study_split_over_its_sites_and_merged_by_packets_gives_its_expected_results(name, tmp_path):
    with SplitStudy(name, tmp_path) as study:
        for site in reversed(study.sites):
            session, path = study.session(site), tmp_path / f"{site}{packets.SUFFIX}"
            packets.send(session, outgoing.peer_named(session, "centre"), path)
            packets.receive(study.centre.session("manager"), path)
        study.assert_expected_results()
