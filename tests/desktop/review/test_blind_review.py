import pytest


@pytest.fixture
def ended(clinic, worn):
    for subject, outcome in zip(worn, ("REMOVED", "WORN"), strict=True):
        clinic.save(subject, "patches", "1", outcome=outcome, ended="2026-03-02 07:00")
        clinic.save(subject, "adhesion", "1|12", score="1", evaluator="AB")


def open_part(user, clinic, who, title):
    user.open(clinic.path, who)
    user.type("{Ctrl+R}")
    for _ in user.page.all_tabs:
        if user.page.current_tab.title != title:
            user.type("{Ctrl+Tab}")
    return user.page.current_tab


def test_data_manager_overrides_and_takes_back_from_the_keyboard(user, clinic, ended):
    table = open_part(user, clinic, "manager", "Populations").table
    assert table.lines[0].texts[:4] == ("✕ Out", "014", "PP of patch 1", "Patch removed early for another reason")
    user.type("i")
    assert "put in, waiving “Patch removed early for another reason”. Why?" in user.words()
    user.type("<b>By mistake</b>{Enter}{Down}i")
    assert "patch 2: no override can put it in (patch not applied)" in user.words()
    user.type("{Down}xWrong lot{Enter}")
    assert [(line.texts[0], *line.texts[4:]) for line in table.lines[::2]] == [
        ("✓ In", "Put in", "<b>By mistake</b>"),
        ("✕ Out", "Left out", "Wrong lot"),
    ]
    assert "PP: 1 of 4   ·   Overridden: 2" in user.words()
    user.type("bRight lot after all{Enter}")
    assert (table.lines[2].texts[0], table.lines[2].texts[4]) == ("✓ In", "")


def test_monitor_reads_the_populations_and_the_charts_but_cannot_override(user, clinic, ended):
    open_part(user, clinic, "monitor", "Populations")
    user.type("i")
    assert "monitor may not override a population" in user.words()
    user.type("{Ctrl+Tab}")
    user.wait(lambda: "AB at site 01" in user.words())
    assert {"Score by site, n (%)", "2 (100)", "There is only one site."} <= set(user.words().splitlines())
