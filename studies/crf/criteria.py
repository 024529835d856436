"""The inclusion and exclusion checklist, and where it disagrees with the rest of a casebook."""

from collections.abc import Iterator, Mapping, Sequence

from scoring.casebook import Casebook
from scoring.forms import Field, Form
from scoring.kinds import YES_NO, Choice, Option
from scoring.status import Finding
from scoring.wording import listed
from studies.protocol import Criterion

CHECKLIST = "criteria"


def checklist_form(criteria: Sequence[Criterion]) -> Form:
    options = tuple(Option(each.id, each.wording) for each in criteria)
    fields = (
        Field("criterion", "Criterion", Choice(options), required=True),
        Field("answer", "True of the subject", YES_NO),
    )
    return Form(CHECKLIST, "Criteria", fields, key=("criterion",))


def checklist_findings(
    criteria: Sequence[Criterion], casebook: Casebook, by_data: Mapping[str, str]
) -> Iterator[Finding]:
    """Findings where the checklist is incomplete, or contradicts eligibility or the answers that the data gives, by id.

    A measure may be a score, so no message quotes one.
    """
    eligible, unanswered, failed = casebook.subject.text("eligible"), [], []
    for criterion in criteria:
        record = casebook.record(CHECKLIST, criterion.id)
        answer, shown = record.text("answer"), by_data[criterion.id]
        if answer and shown and answer != shown:
            message = f"The answer to criterion {criterion.id} disagrees with the data entered: {criterion.text}"
            yield Finding("contradiction", record.at("answer"), message)
        if not answer:
            unanswered.append(record)
        if (answer or shown) not in ("", criterion.admitting_answer):
            failed.append(criterion.id)
    at_eligible = casebook.subject.at("eligible")
    if failed and eligible == "Y":
        yield Finding("contradiction", at_eligible, f"The subject is marked eligible, but fails {listed(failed)}.")
    if criteria and eligible == "N" and not failed and not unanswered:
        yield Finding("contradiction", at_eligible, "The subject is marked ineligible, but fails no criterion.")
    if unanswered and casebook.subject.text("randomized"):
        message = f"The subject was randomized with no answer to {listed([record.row for record in unanswered])}."
        yield Finding("incomplete", unanswered[0].at("answer"), message)
