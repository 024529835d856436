"""Two workstations score one patch at once, and the keyboard alone settles it."""

import pytest

from storage.reconcile import conflicts
from tests.support.copies_on_disk import data, faults, packet, send

pytestmark = pytest.mark.thorough


def test_conflict_arrives_by_packet_is_seen_everywhere_and_is_settled(user, clinic, network):
    subject = clinic.enrol("014", randomized="2026-03-01")
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    desk, ward = network.issue("Desk"), network.issue("Ward")
    ward.score(subject, "3")

    user.open(desk.path, "staff")
    user.open_subject("014")
    user.type("1")
    user.type(f"{{@Copies}}{{Ctrl+Tab}}{packet(ward, desk)}{{Enter}}")
    user.wait()
    assert "Nothing is received yet" in user.words()
    assert "1 new conflict to settle" in user.words()
    assert conflicts.count(desk.session("staff")) == 0
    user.type("{Enter}")
    footer = user.workspace.footer.sync
    user.wait(lambda: footer.open_items_button.text() == "≠ 1 conflict")
    assert footer.copy_button.text() == "Desk · 3 unsent"  # Both scores, and the issue of Ward, as far as it knows.

    user.open_subject("014")
    assert "1 conflict between copies" in user.words()
    user.tab_to("Scores")
    user.panel.go_to((0, 0))
    assert user.panel._corner(user.panel.table.spot()) == "≠"
    assert "In conflict" in user.panel.message.text()

    user.type("{Ctrl+1}")
    assert user.page.table.lines[0].texts[0] == "Conflict"
    user.type("{Enter}")
    sides = user.page.conflicts.sides
    assert sorted(line.texts[:2] for line in sides.lines) == [("1", "staff"), ("3", "investigator")]
    user.type("k" if sides.lines[0].texts[0] == "3" else "{Down}k")
    assert "Keep 3, by investigator. Why?" in user.words()
    user.type("s")
    assert "Settled" in user.words()
    user.wait(footer.open_items_button.isHidden)

    user.open_subject("014")
    assert user.grid()[0][0] == "3"
    assert "between copies" not in user.words()
    send(desk, ward)
    assert data(ward) == data(desk)
    assert conflicts.count(ward.session("staff")) == 0
    assert not faults(desk, ward)
