"""The wizard's two steps that write a protocol: the study, and its type's design."""

from collections.abc import Sequence
from random import randrange
from typing import Any

import tomli_w
from PySide6.QtCore import QTimeZone
from PySide6.QtWidgets import QWidget

from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Number, Option, Text, Unreadable
from scoring.wording import yes_no
from studies.designer.draft import with_usual_plan
from studies.double_entry import scored_forms
from studies.registry import STUDY_TYPES, read_protocol
from studies.settings.base import time_zones
from widgets.base.building_blocks import Notice, column
from widgets.fields.field_panel import FieldPanel


class StudyStep(FieldPanel):
    def __init__(self) -> None:
        types = Choice(tuple(Option(name, study_type.title) for name, study_type in STUDY_TYPES.items()))
        fields = (
            Field("study", "Study identifier, such as ADH-001", Text(40), required=True),
            Field("title", "Title", Text()),
            Field("type", "Type of study", types, required=True),
            Field("sites", "Site numbers, such as 01, 02", Text(2000), required=True),
            Field("time_zone", "Time zone of the sites' clocks", Choice.of(*sorted(time_zones())), required=True),
            Field("blinded", "Blinded until the lock", YES_NO, required=True),
            Field("hide_earlier_scores", "Hide saved scores from site staff", YES_NO, required=True),
            Field("double_entry", "A second person types the scores again", YES_NO, required=True),
            Field("second_identifier", "A second identifier at the bedside, such as Initials", Text(40)),
            Field(
                "sample_percent",
                "Verified in full against source, % of subjects",
                Number(0, 100),
                required=True,
            ),
        )
        super().__init__(fields, columns=2)
        zone = bytes(QTimeZone.systemTimeZoneId().data()).decode()
        self.fill({"type": types.codes[0], "sites": "01", "blinded": "Y", "double_entry": "N", "sample_percent": "100"})
        self._hiding_is_chosen = False
        self._propose_hiding("type")
        self.edited.connect(self._propose_hiding)
        self.fill({"time_zone": zone if zone in time_zones() else ""})

    def _propose_hiding(self, edited: str) -> None:
        """A patch's earlier scores sway the next, so a patch study hides them unless the user says otherwise."""
        self._hiding_is_chosen |= edited == "hide_earlier_scores"
        study_type = STUDY_TYPES.get(self.typed()["type"])
        if edited == "type" and study_type and not self._hiding_is_chosen:
            self.fill({"hide_earlier_scores": yes_no(study_type.hides_scores_by_default)})

    def settings(self) -> dict[str, Any] | None:
        """The protocol's common keys, or None while a field is at fault. Refuses what a protocol cannot hold."""
        if (values := self.read_all()) is None:
            return None
        flags = {name: values[name] == "Y" for name in ("blinded", "hide_earlier_scores")}
        settings: dict[str, Any] = {**values, "sites": values["sites"].replace(",", " ").split(), **flags}
        preset = STUDY_TYPES[values["type"]].preset
        doubled = settings.pop("double_entry") == "Y"
        percent = int(settings.pop("sample_percent"))
        study_type = read_protocol(tomli_w.dumps({**settings, "design": preset.design(preset.defaults)}), "This")
        if percent < 100:  # The plan's critical values follow from the design, which comes next.
            settings["monitoring"] = {"sample_percent": percent, "seed": randrange(1_000_000)}
        return settings | ({"double_entry": scored_forms(study_type)} if doubled else {})


class DesignStep(QWidget):
    """The type's own questions. It proposes answers that follow from others, and warns of departures from guidance."""

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__()
        self.settings, self._preset = settings, STUDY_TYPES[settings["type"]].preset
        schedules = [each.name for each in self._preset.questions if _is_schedule(each)]
        self.fields, self.advice = FieldPanel(self._preset.questions, columns=2, wide=schedules), Notice()
        self.setLayout(column(self.fields, self.advice))
        self.setFocusProxy(self.fields)
        self.fields.fill(self._preset.defaults)
        self.fields.edited.connect(self._edited)
        self._advise()

    def protocol_text(self, criteria: Sequence[dict[str, Any]] = ()) -> str:
        values = self.fields.read()
        if len(values) < len(self.fields.fields):
            raise UserError("Mend the fields marked above.")
        checklist = {"criteria": criteria} if criteria else {}
        try:
            protocol = {**self.settings, "design": self._preset.design(values), **checklist}
        except Unreadable as error:
            raise UserError(f"This design cannot be used: {error}.") from None
        return with_usual_plan(tomli_w.dumps(protocol))

    def _edited(self, name: str) -> None:
        self.fields.fill(self._preset.propose(name, self.fields.typed()))
        self._advise()

    def _advise(self) -> None:
        try:
            study_type = read_protocol(self.protocol_text(), "This design")
        except UserError as error:
            self.advice.say(str(error), "bad")
            return
        if cautions := study_type.cautions():
            self.advice.say("\n".join(cautions), "warn")
        elif study_type.guidance:
            self.advice.say(f"These answers follow {study_type.guidance}.", "good")
        else:
            self.advice.say("Trialscore has no guidance to check this design against. Compare it with your product's.")


def _is_schedule(question: Field) -> bool:
    """Whether the question takes a list of times or visits. Only those allow more text than usual."""
    return isinstance(question.kind, Text) and question.kind.longest > Text().longest
