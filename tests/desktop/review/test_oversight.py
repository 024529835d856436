from scoring.casebook import Address
from scoring.status import WHOLE_SUBJECT
from storage.entry import subject_views
from storage.review import queries


def review(clinic, subject):
    return subject_views.view(clinic.session("monitor"), subject).review


def open_review(user, clinic, title):
    user.open(clinic.path, "monitor")
    user.type("{@Review}")
    user.type("{Ctrl+Tab}" * [tab.title for tab in user.page.all_tabs].index(title))
    return user.page.current_tab


def test_an_implausible_value_is_saved_only_when_confirmed(nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Age", "4{Enter}")
    assert "Age, 4, is outside the plausible range of 18 to 90. Is that right?" in nurse.words()
    nurse.type("{Enter}{Esc}")
    assert "age" not in saved("subjects")
    nurse.fill("Age", "95{Enter}")
    nurse.press("Save it (S)")
    assert saved("subjects")["age"] == "95"


def test_an_implausible_age_at_enrolment_can_be_corrected(nurse, clinic):
    nurse.type("{@Subjects}{Ctrl+E}016")
    nurse.fill("Age", "4{Enter}{Esc}")
    nurse.fill("Age", "40{Enter}")
    monitor = clinic.session("monitor")
    assert monitor.casebook(subject_views.subjects(monitor)[2].id).subject.text("age") == "40"


def test_an_empty_form_and_a_whole_subject_are_queried_and_opened(user, clinic, worn):
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    user.open_tab("Adverse events")
    user.type("{F9}None?{Enter}{Ctrl+F9}The notes mention a fall.{Enter}")
    raised = {query.address for query in review(clinic, worn[0]).queries if not query.automatic}
    assert raised == {Address("adverse_events", "", ""), WHOLE_SUBJECT}
    user.workspace.context.subject_wanted.emit(worn[0], WHOLE_SUBJECT)
    assert "The whole subject is queried" in user.words()


def test_verify_all_passes_over_a_queried_value(user, clinic, worn):
    queried = Address("patches", "1", "applied")
    queries.raise_query(clinic.session("monitor"), worn[0], queried, "Not 21:00?")
    user.open(clinic.path, "monitor")
    user.open_subject("014")
    user.type("{F8}")
    assert "This passes over 1 value with an open query." in user.words()
    user.type("{Enter}")
    assert review(clinic, worn[0]).unverified == 1 and queried not in review(clinic, worn[0]).checks


def test_queries_are_searched_saved_and_closed_together(user, clinic, worn, tmp_path):
    for subject, text in ((worn[0], "Any fall?"), (worn[1], "A fall, too?"), (worn[1], "Something else")):
        queries.raise_query(clinic.session("monitor"), subject, WHOLE_SUBJECT, text)
    tab = open_review(user, clinic, "Queries")
    user.fill("Search the queries", "FALL")
    user.press("Save the list…")
    user.type(f"{tmp_path / 'falls.csv'}{{Enter}}")
    user.wait(lambda: "Saved 2 queries" in user.words())
    tab.table.setFocus()
    user.type("{Ctrl+A}{Enter}CNone in the notes{Enter}")
    assert [q.text for each in worn for q in review(clinic, each).unsettled if not q.automatic] == ["Something else"]


def test_a_figure_opens_its_list_and_the_list_its_subject(user, clinic, worn):
    clinic.enrol("201", site="02")
    tab = open_review(user, clinic, "Dashboard")
    assert "3 screened, and 2 randomized." in user.words() and len(tab.items.lines) == 3
    user.type("{Right}{Right}")
    assert [line.texts[0] for line in tab.items.lines] == ["201"]
    user.type("{Enter}{Enter}")
    assert user.page.view.subject.number == "201"
