import shutil
from dataclasses import replace

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from storage.amendments import amending
from storage.closeout import locking
from storage.entry import photographs, subject_views
from storage.records.changes import SignedChange
from storage.records.signing import PrivateKey, public_key
from storage.review import queries, sdv_and_signatures
from storage.sync import outgoing, packets, peer_status, receiving
from storage.sync.parcels import Parcel, ParcelKind
from system.images import read_image
from tests.support.altered_studies import ledger_of
from tests.support.copies_on_disk import Network, Workstation, data, exchange, faults, packet, send
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, Clinic

SCORE = Address("adhesion", "1|12", "score")


@pytest.fixture
def site(network):
    return network.issue("Site")


def receive(copy, path, **choices):
    return packets.receive(copy.session("investigator"), path, **choices)


def test_scores_and_answers_come_in_and_queries_and_amendments_go_out(clinic, site):
    site.score(subject := site.enrol("001"), "3")
    received = send(site, clinic)
    assert (received.sender, received.summary) == ("Site", "2 new changes on 1 subject (entered: 2).")
    queries.raise_query(clinic.session("monitor"), subject, SCORE, "Sure?")
    manager = clinic.session("manager")
    amending.accept(manager, amending.preview(manager, f"{PROTOCOL}margin = 0.2"), "A wider margin")
    send(clinic, site)
    staff = site.session("staff")
    assert staff.study_state.version.number == 2
    queries.answer(staff, subject, subject_views.view(staff, subject).review.queries[0].id, "Yes")
    send(site, clinic)
    assert [each.text for each in subject_views.view(manager, subject).review.queries[0].thread] == ["Sure?", "Yes"]
    assert data(site) == data(clinic)
    assert faults(site, clinic) == []


def test_packet_holds_only_what_is_not_known_to_have_arrived_and_none_of_it_in_clear(clinic, site):
    subject = site.enrol("UNUSUAL-001")
    assert b"UNUSUAL" not in packet(site, clinic).read_bytes()  # This one is lost on the way.
    site.score(subject, "1")
    assert [each.unsent for each in peer_status.peer_statuses(site.session("staff"))] == [2]
    exchange(site, clinic)
    site.score(subject, "2", hour=24)
    assert [each.unsent for each in peer_status.peer_statuses(site.session("staff"))] == [1]


def test_preview_says_what_will_change_and_changes_nothing(clinic, site):
    site.score(subject := site.enrol("001"), "1")
    send(site, clinic)
    investigator = clinic.session("investigator")
    sdv_and_signatures.sign(investigator, [investigator.subject(subject)], "investigator", PASSWORD)
    site.score(subject, "2", because="Typing error")
    path, before = packet(site, clinic), clinic.path.read_bytes()
    received = receive(clinic, path, dry_run=True)
    assert [(line.subject, line.action, line.before, line.value) for line in received.lines] == [
        ("001", "Corrected", "1", "2")
    ]
    assert received.cautions == ["This voids investigator's signature on subject 001."]
    assert clinic.path.read_bytes() == before
    assert receive(clinic, path) == received
    assert not subject_views.view(investigator, subject).status.signed


def test_repeated_or_overtaken_packet_changes_nothing(clinic, site):
    subject = site.enrol("001")
    older = packet(site, clinic)
    site.score(subject, "1")
    newer = packet(site, clinic)
    receive(clinic, newer)
    before = clinic.file.revision, peer_status.peer_statuses(clinic.session("manager"))
    assert [receive(clinic, path).summary for path in (newer, older)] == ["No new changes."] * 2
    assert (clinic.file.revision, peer_status.peer_statuses(clinic.session("manager"))) == before


def test_packet_is_early_for_a_restored_copy_until_that_reports(clinic, network, site):
    backup = shutil.copy(site.path, site.path.with_name("backup"))
    subject = site.enrol("001")
    exchange(site, clinic)
    clinic.score(subject, "1")
    restored = network.enter_context(Workstation(backup))
    with pytest.raises(UserError, match=r"is early.*Send a packet to “The centre”"):
        send(clinic, restored)
    assert data(restored) == {}
    exchange(restored, clinic)
    assert data(restored) == data(clinic) != {}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-40], "damaged or cut short"),
        (lambda content: content[:400] + bytes([content[400] ^ 1]) + content[401:], "damaged or cut short"),
        (lambda content: content.replace(b"\n", b"\r\n"), "damaged or cut short"),
        (lambda content: b"", "not a Trialscore packet"),
        (lambda content: b"subject,site\n001,01\n", "not a Trialscore packet"),
    ],
)
def test_damaged_packet_says_so(clinic, site, damage, message):
    site.enrol("001")
    path = packet(site, clinic)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UserError, match=message):
        receive(clinic, path)
    assert data(clinic) == {}


def test_packet_of_another_study_or_for_another_copy_says_so(clinic, network, site, tmp_path):
    (tmp_path / "other").mkdir()
    other = network.enter_context(Clinic(tmp_path / "other/study", PROTOCOL.replace("ADH-1", "ADH-2")))
    with Network(other) as its, pytest.raises(UserError, match="from another study: “ADH-2”"):
        receive(clinic, packet(its.issue("Site"), other))
    with pytest.raises(UserError, match="is for “Site”, and this is “Second”"):
        receive(network.issue("Second", ["02"]), packet(clinic, site))


def resigned(site, key, **differences):
    """The site's last change, signed again with differences."""
    last = ledger_of(site)[-1]
    signed = SignedChange.by(key, replace(last.change, key=public_key(key), **differences))
    return Parcel(ParcelKind.CHANGE, signed.change.scope, signed.id, signed.body, signed.signature)


def test_one_bad_change_refuses_the_whole_packet(clinic, site):
    site.score(site.enrol("001"), "1")
    session, before = site.session("staff"), clinic.file.revision
    centre = outgoing.peer_named(session, "centre")
    *good, last = outgoing.change_parcels(session.database, outgoing.unsent_changes(session, centre))
    for bad, message in (
        (last._replace(signature=bytes(64)), "not what investigator signed"),
        (resigned(site, PrivateKey.generate()), "a key that is not investigator's"),
        (resigned(site, PrivateKey.generate(), kind="new"), "fails its checks"),
        (resigned(site, session.key, kind="new", author="staff"), "newer Trialscore"),
        (resigned(site, clinic.session("monitor").key, author="monitor"), "monitor may not enter data"),
        (resigned(site, site.session("investigator").key, scope="site:02", parents=[]), "a subject of another site"),
        (resigned(site, site.session("investigator").key, reason=7), "cannot be read"),
        (last._replace(scope="code"), "may not be sent"),
        (Parcel(ParcelKind.REPORT, "site:01", "x", b"[]"), "fails its checks"),
    ):
        (path := site.path.with_name("bad")).write_bytes(packets.packet_bytes(session, centre, [*good, bad]))
        with pytest.raises(UserError, match=message):
            receive(clinic, path)
        assert clinic.file.revision == before


def test_copy_cannot_pass_on_another_sites_changes(clinic, network, site):
    other = network.issue("Other", ["02"])
    other.enrol("002", site="02")
    session = site.session("staff")
    parcels = outgoing.change_parcels(other.file.database, [other.file.revision])
    path = site.path.with_name("bad")
    path.write_bytes(packets.packet_bytes(session, outgoing.peer_named(session, "centre"), parcels))
    with pytest.raises(UserError, match="changes of a site that “Site” does not"):
        receive(clinic, path)
    assert data(clinic) == {}


def test_lenient_receiving_leaves_out_only_what_fails(clinic, site):
    subject = site.enrol("001")
    site.score(subject, "1"), site.score(subject, "2", hour=24)
    enrolment, first, second = outgoing.change_parcels(
        site.file.database, range(site.file.revision - 2, site.file.revision + 1)
    )
    received = receiving.receive(
        clinic.session("manager"), [second, first._replace(signature=b""), enrolment], lenient=True
    )
    assert (received.changes, len(received.refused), list(data(clinic)[subject])) == (1, 2, ["subjects"])


def test_photographs_travel_and_so_does_their_purge(clinic, site, tmp_path):
    subject, image = site.enrol("001"), read_image(picture(tmp_path / "arm.jpg"))
    photographs.add(site.session("staff"), subject, [image])
    send(site, clinic)
    manager = clinic.session("manager")
    (photograph,) = photographs.of_subject(manager, subject)
    assert photographs.reader(manager, photograph)() == image.content
    photographs.purge(manager, photograph, "It shows a face")
    send(clinic, site)
    assert site.file.database.file.rows("SELECT * FROM photographs") == []
    assert faults(site, clinic) == []


def test_checklist_names_copies_until_they_confirm_even_by_way_of_another(clinic, network, site):
    second = network.issue("Second")

    def waiting():
        return [
            item.text for item in locking.open_items(clinic.session("manager")) if item.line == "Copies not confirmed"
        ]

    assert waiting() == [
        f"“{name}” has not confirmed its last change; it was never heard from." for name in ("Site", "Second")
    ]
    peer_status.confirm_last_change(second.session("staff"))
    send(second, site), send(site, clinic)
    assert [text[:60] for text in waiting()] == ["“Site” has not confirmed its last change; it was last heard "]
    peer_status.confirm_last_change(site.session("staff"))
    send(site, clinic)
    assert waiting() == []
    site.enrol("001")
    send(site, clinic)
    assert len(waiting()) == 1


def test_act_that_changes_nothing_leaves_the_last_change_confirmed(clinic, network):
    site = network.issue("Site")
    site.score(subject := site.enrol("1"), "2")
    investigator = site.session("investigator")
    sdv_and_signatures.sign(investigator, [investigator.subject(subject)], "investigator", PASSWORD)
    peer_status.confirm_last_change(investigator)
    site.score(subject, "2")
    assert sdv_and_signatures.sign(investigator, [investigator.subject(subject)], "investigator", PASSWORD) == 0
    assert peer_status.confirmed_by(investigator) == "investigator"
