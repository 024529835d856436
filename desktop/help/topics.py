"""Which part of the manual is about which screen."""

from PySide6.QtWidgets import QWidget

# By the name of the class, so that no screen is loaded for the sake of this table. {type} is the open study's.
TOPICS = {
    "Welcome": "tutorial.md",
    "Wizard": "protocol.md",
    "CriteriaStep": "protocol.md#criteria",
    "AccountStep": "accounts.md",
    "RecoveryStep": "accounts.md#the-recovery-key",
    "SignIn": "accounts.md",
    "Workspace": "window.md",
    "TodayPage": "window.md#pages",
    "SubjectsPage": "window.md#pages",
    "SubjectPage": "window.md",
    "GridTab": "window.md#typing-in-a-grid",
    "FormTab": "forms.md",
    "LogTab": "forms.md#events-medications-and-laboratory-tests",
    "PhotosTab": "photographs.md",
    "RoundPage": "window.md#a-round",
    "DoubleEntryPage": "double-entry.md",
    "ImportPage": "sheets.md",
    "CopiesPage": "copies.md",
    "CopiesTab": "copies.md#setting-up",
    "ReceiveTab": "copies.md#packets",
    "SyncSettingsTab": "copies.md#the-shared-folder",
    "ConflictsTab": "copies.md#conflicts",
    "HeldChangesTab": "copies.md#held-changes",
    "ReviewPage": "review.md",
    "MatrixTab": "review.md#status",
    "QueriesTab": "review.md#queries",
    "ChangedTab": "review.md#verification-against-source",
    "SignaturesTab": "review.md#signatures",
    "PopulationsTab": "blind-review.md#populations",
    "ScoringTab": "blind-review.md#scoring",
    "FreezesTab": "locking.md#freezing",
    "ResultsPage": "studies/{type}.md",
    "ListingsTab": "export.md#reading-the-listings",
    "ExportPage": "export.md",
    "LockStep": "locking.md#the-checklist",
    "UnblindStep": "commands.md#unblind",
    "ExportStep": "export.md",
    "ConformanceStep": "conformance.md",
    "VerifyStep": "study-file.md#verification",
    "HistoryStep": "locking.md#unlocking",
    "AuditPage": "audit-trail.md",
    "SetupPage": "accounts.md",
    "ProtocolTab": "amendments.md",
    "BackupsTab": "backups.md",
    "RestoreScreen": "backups.md#restoring",
    "SampleSize": "planning.md#plan",
    "Randomization": "planning.md#randomize",
    "Pharmacokinetics": "pharmacokinetics.md",
    "InVitro": "in-vitro.md",
    "AdslFromSdtm": "adsl-from-sdtm.md",
    "Qualifying": "qualification.md",
}
_OTHERWISE = "window.md"


def topic_of(screen: QWidget) -> str:
    """That of the innermost part in view that has one, as a path under docs/ and perhaps an anchor."""
    parts = [screen, *(part for part in screen.findChildren(QWidget) if part.isVisibleTo(screen))]
    known = [part for part in parts if type(part).__name__ in TOPICS]
    if not known:
        return _OTHERWISE
    innermost = max(known, key=lambda part: sum(other.isAncestorOf(part) for other in known))
    context = getattr(screen, "context", None)
    return TOPICS[type(innermost).__name__].format(type=context.session.study_type.protocol.type if context else "")
