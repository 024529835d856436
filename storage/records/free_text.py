"""Words that go in the ledger outside any form: reasons, names, messages."""

from scoring.errors import UserError
from scoring.kinds import Unreadable, tidy


def clean_line(what: str, text: str, longest: int | None = None) -> str:
    """The text as one tidy line. A refusal calls it “the {what}”."""
    try:
        line = tidy(text)
    except Unreadable as error:
        raise UserError(f"The {what} cannot be recorded: {error}.") from None
    if longest and len(line) > longest:
        raise UserError(f"The {what} can have at most {longest} characters.")
    return line
