"""Verifying, querying and signing on a subject's page, by function key, in any of its tabs."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.review.signing import ask_to_sign
from desktop.review.thread import ask_question, open_thread
from scoring.casebook import Address
from scoring.errors import UserError
from scoring.status import WHOLE_SUBJECT
from scoring.wording import counted
from storage.entry.subject_views import SubjectView
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.policy.roles import Permission
from storage.review import sdv_and_signatures
from storage.review.queries import QueryState
from storage.review.review_status import SdvState, values_to_verify
from studies.monitoring.verification_plan import critical_in_words
from widgets.base.building_blocks import Notice, button, column, holder, label, row
from widgets.base.wrapping import WrappingRow
from widgets.fields.prompt_bar import HiddenWhileAsking, PromptBar


class SubjectReviewBar(QWidget):
    """The review buttons that this user has a use for. The bar takes no room if there are none."""

    def __init__(
        self,
        context: StudyContext,
        page: QWidget,
        current_tab: Callable[[], SubjectTab],
        go_on: Callable[[set[Address]], None],
    ) -> None:
        """`go_on` goes to the next tab that holds any of some values."""
        super().__init__()
        self._context, self._page, self._tab, self._go_on = context, page, current_tab, go_on
        self.prompt, self.problem, self._state = PromptBar(), Notice(), label(role="muted", wrap=True)
        self._buttons: dict[QPushButton, Permission] = {}
        for text, key, needs, action in (
            ("Verify value", "F6", roles.VERIFY, self._verify_value),
            ("Verify form", "F7", roles.VERIFY, self._verify_form),
            ("Verify all", "F8", roles.VERIFY, self._verify_subject),
            ("Query value", "F9", roles.QUERY, partial(self._query, whole_record=False)),
            ("Query record", "Shift+F9", roles.QUERY, partial(self._query, whole_record=True)),
            ("Query subject", "Ctrl+F9", roles.QUERY, partial(self._open_query, WHOLE_SUBJECT, (WHOLE_SUBJECT,))),
            ("Answer", "F9", roles.ANSWER, partial(self._query, whole_record=False)),
            ("Sign", "F10", roles.SIGN, self._sign),
        ):
            made = button(f"{text} ({key})", partial(self._do, action))
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # They act on the value that has the focus.
            self._buttons[made] = needs
            if needs is not roles.ANSWER:
                QShortcut(QKeySequence(key), page, partial(self._do, action))
        self._state.setMinimumWidth(9 * self.fontMetrics().height())
        self._buttons_row = holder(row((self._state, 1), WrappingRow(*self._buttons, flush_right=True)))
        self.setLayout(column(HiddenWhileAsking(self._buttons_row), self.problem, self.prompt, spacing=6))

    def show_subject(self, view: SubjectView) -> None:
        self._view, session, review = view, self._context.session, view.review
        is_open = not (session.file.read_only or session.study_state.why_not_now(ChangeType.VERIFY))
        account = session.account
        may = {needs: is_open and account.may(needs, view.subject.site) for needs in self._buttons.values()}
        may[roles.ANSWER] = (
            may[roles.ANSWER] and not may[roles.QUERY] and any(not q.automatic for q in review.unsettled)
        )
        for each, needs in self._buttons.items():
            each.setVisible(may[needs])
        said = [f"✎ Signed by {signature}" for signature in review.in_force[-1:]]
        if review.signatures and not review.in_force:
            said = [f"⚠ {review.signatures[-1].name}'s signature was voided by a later change."]
        if may[roles.VERIFY] or review.checks:
            said.append(self._left_to_verify(may[roles.VERIFY]))
        if any(query.address == WHOLE_SUBJECT for query in review.unsettled):
            said.append("? The whole subject is queried: Ctrl+F9.")
        self._state.setText(" ".join(said))
        self._state.setVisible(bool(said))
        self._buttons_row.setVisible(bool(said) or any(may.values()))
        self.problem.say("")

    def _left_to_verify(self, is_monitor: bool) -> str:
        """Only a monitor is told who is in the sample, so that a site takes the same care over everyone."""
        review = self._view.review
        if self._context.session.study_type.protocol.monitoring is None:
            return f"{counted(review.unverified, 'value')} to verify." if review.unverified else "✓ All verified."
        left = f"{counted(review.unverified, 'value')} to verify." if review.unverified else "✓ Verified as planned."
        if not is_monitor:
            return left
        return f"{'In the sample' if review.planned.everything else 'Critical values only'}: {left}"

    def _do(self, action: Callable[[], None]) -> None:
        try:
            if finish_typing(self._page):
                action()
        except UserError as error:
            self.problem.say(str(error), "bad")

    def _at_cursor(self) -> Sequence[Address]:
        if not (addresses := self._tab().at_cursor()):
            raise UserError("Move to an entered value first.")
        return addresses

    def _mark(self, addresses: Sequence[Address], verified: bool = True) -> None:
        sdv_and_signatures.verify_values(self._context.session, self._view.subject, addresses, verified)
        self._context.note_saved({self._view.subject.id})

    def _waiting(self) -> list[Address]:
        return self._view.review.waiting(self._view.casebook)

    def _verify_value(self) -> None:
        """Verify the value at the cursor and move on; or, if it is verified already, take the mark back."""
        addresses, review = self._at_cursor(), self._view.review
        entered = {*values_to_verify(self._view.casebook), *review.checks}  # Those outside the plan too.
        unmarked = [at for at in addresses if at in entered and review.check(at) != SdvState.VERIFIED]
        done = not unmarked and review.check(addresses[0]) == SdvState.VERIFIED
        self._mark(addresses if done else unmarked, verified=not done)
        if not done:
            self._move_on()

    def _verify_form(self) -> None:
        waiting = [address for address in self._waiting() if self._tab().shows(address)]
        unqueried = self._view.review.unqueried(waiting)
        self._mark(unqueried)
        self._move_on()
        if queried := len(waiting) - len(unqueried):
            self.problem.say(f"Passed over {counted(queried, 'value')} with an open query.", "warn")

    def _move_on(self) -> None:
        waiting = set(self._view.review.unqueried(self._waiting()))
        if any(map(self._tab().shows, waiting)):
            self._tab().go_to_next(waiting)
        else:
            self._go_on(waiting)

    def _verify_subject(self) -> None:
        self._context.session.require(roles.VERIFY, self._view.subject.site)
        waiting = self._view.review.unqueried(self._waiting())
        title = f"Mark {counted(len(waiting), 'value')}, on all of this subject's forms, as checked against source?"
        if not self._view.review.planned.everything:
            title += f" The critical values are: {critical_in_words(self._context.session.study_type)}."
        if queried := len(self._waiting()) - len(waiting):
            title += f" This passes over {counted(queried, 'value')} with an open query."
        self.prompt.ask_choice(title, {"Enter": ("Verify", lambda: self._mark(waiting))})

    def _query(self, whole_record: bool) -> None:
        empty_form = self._tab().empty_form()
        addresses = [empty_form] if empty_form else self._at_cursor()
        address = addresses[0]._replace(field="") if whole_record else addresses[0]
        self._open_query(address, (address,) if whole_record else (*addresses, address._replace(field="")))

    def _open_query(self, address: Address, about: Sequence[Address]) -> None:
        """Open the most pressing query at any of `about`, or else raise one at the address."""
        view = self._view
        may_ask = self._context.session.account.may(roles.QUERY, view.subject.site)
        ask = partial(ask_question, self._context, self.prompt, view, address)
        here = [query for query in view.review.queries if query.address in about]
        if here:
            most_pressing = min(here[::-1], key=lambda query: (query.state == QueryState.CLOSED, query.automatic))
            open_thread(self._context, self.prompt, view, most_pressing, ask if may_ask else None)
        elif may_ask:
            ask()
        else:
            raise UserError("There is no query on this value. Queried values are marked with a ?, and listed in Today.")

    def _sign(self) -> None:
        self._context.session.require(roles.SIGN, self._view.subject.site)
        ask_to_sign(self._context, self.prompt, [(self._view.subject, self._view.status)])
