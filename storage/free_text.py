"""Words that go in the ledger outside any form: reasons, names, messages."""

from scoring.kinds import Unreadable, tidy
from scoring.refusal import Refusal


def recordable(what: str, text: str, longest: int | None = None) -> str:
    """The text as one tidy line. A refusal calls it “the {what}”."""
    try:
        line = tidy(text)
    except Unreadable as error:
        raise Refusal(f"The {what} cannot be recorded: {error}.") from None
    if longest and len(line) > longest:
        raise Refusal(f"The {what} can have at most {longest} characters.")
    return line
