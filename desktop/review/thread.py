"""A query's thread, read and answered in place wherever the query is listed."""

from collections.abc import Callable, Sequence
from functools import partial

from desktop.common.study_context import StudyContext
from presenters.places import describe
from scoring.casebook import Address
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from storage.entry.subject_views import SubjectView
from storage.review import queries
from storage.review.queries import Query, QueryState
from storage.session.user_session import Session
from widgets.fields.prompt_bar import Action, PromptBar

_MOST_SHOWN = 6
_MOST_AT_ONCE = 200  # Each is a signed change of its own, and the window waits for them.
_QueryAction = Callable[[Session, str, str, str], None]


def thread_lines(query: Query) -> list[str]:
    lines = [f"Found by the rules: {query.text}"] if query.automatic else []
    verbs = {QueryState.OPEN: "asked", QueryState.CLOSED: "accepted" if query.automatic else "closed"}
    for at, author, state, text in query.thread:
        lines.append(f"{at:%Y-%m-%d %H:%M} {author} {verbs.get(state, state.lower())}{': ' if text else '.'}{text}")
    return [*lines, "Closed by itself: the data was mended."] if query.mended else lines


def ask_question(context: StudyContext, prompt: PromptBar, view: SubjectView, address: Address) -> None:
    def asked(values: dict[str, str]) -> None:
        queries.raise_query(context.session, view.subject.id, address, values["text"])
        context.note_saved({view.subject.id})

    title = f"Query: {describe(context.session.study_type, view.casebook, address)}"
    prompt.ask_values(title, [_words("Question", required=True)], {}, asked)


def open_thread(
    context: StudyContext, prompt: PromptBar, view: SubjectView, query: Query, new_query: Action | None = None
) -> None:
    """Show the thread with what this user can do next. One who can only answer is asked for the answer at once."""
    lines = thread_lines(query)
    lines = [lines[0], "…", *lines[1 - _MOST_SHOWN :]] if len(lines) > _MOST_SHOWN + 1 else lines
    title = f"{describe(context.session.study_type, view.casebook, query.address)}: {query.state.lower()}"
    text = "\n".join([title, *lines])

    def write(action: _QueryAction, field: Field) -> None:
        def written(values: dict[str, str]) -> None:
            action(context.session, view.subject.id, query.id, values["text"])
            context.note_saved({view.subject.id})

        prompt.ask_values(text, [field], {}, written)

    offers = _offers(query.automatic)
    possible = [offers[state] for state in queries.allowed_states(context.session, view.subject.site, query)]
    choices: dict[str, tuple[str, Action]] = {
        key: (verb, partial(write, action, field)) for key, verb, action, field in possible
    }
    if list(choices) == ["A"]:
        choices["A"][1]()
    else:
        prompt.ask_choice(text, {**choices, "N": ("New query", new_query)} if new_query else choices)


def open_threads(context: StudyContext, prompt: PromptBar, chosen: Sequence[tuple[str, Query]]) -> None:
    """Offer what this user can do to all of several queries, each given with its subject. It is done to all or none."""
    session, title = context.session, f"{counted(len(chosen), 'query', 'queries')} are selected."
    if len(chosen) > _MOST_AT_ONCE:
        prompt.ask_choice(f"{title} Choose at most {_MOST_AT_ONCE} at a time.", {})
        return
    allowed = [queries.allowed_states(session, context.site_of(subject), query) for subject, query in chosen]

    def write(action: _QueryAction, field: Field) -> None:
        def written(values: dict[str, str]) -> None:
            with session.writing():
                for subject, query in chosen:
                    action(session, subject, query.id, values["text"])
            context.note_saved({subject for subject, _ in chosen})

        prompt.ask_values(title, [field], {}, written)

    offers = _offers(any(query.automatic for _, query in chosen))
    choices: dict[str, tuple[str, Action]] = {
        key: (f"{verb} them", partial(write, action, field))
        for state, (key, verb, action, field) in offers.items()
        if all(state in states for states in allowed)
    }
    prompt.ask_choice(title if choices else f"{title} There is nothing that you can do to all of them.", choices)


def _offers(automatic: bool) -> dict[QueryState, tuple[str, str, _QueryAction, Field]]:
    closing = ("Accept", _words("Why it can stand", True)) if automatic else ("Close", _words("Comment, if any", False))
    return {
        QueryState.ANSWERED: ("A", "Answer", queries.answer, _words("Answer", True)),
        QueryState.CLOSED: ("C", closing[0], queries.close, closing[1]),
        QueryState.REOPENED: ("R", "Reopen", queries.reopen, _words("Why", True)),
    }


def _words(label: str, required: bool) -> Field:
    return Field("text", label, Text(1000), required)
