"""Which part of the manual is about which screen."""

from PySide6.QtWidgets import QWidget

# By the name of the class, so that no screen is loaded for the sake of this table. {type} is the open study's.
TOPICS = {
    "Welcome": "tutorial.md",
    "Wizard": "roles/data-manager.md#create-the-study",
    "StartStep": "tasks/designer.md",
    "Designer": "tasks/designer.md",
    "CriteriaStep": "reference/protocol.md#criteria",
    "AccountStep": "roles/data-manager.md#create-the-study",
    "RecoveryStep": "reference/accounts.md#the-recovery-key",
    "SignIn": "roles/site-staff.md#sign-in",
    "Workspace": "reference/window.md",
    "TodayPage": "roles/site-staff.md#see-what-is-due",
    "SubjectsPage": "roles/site-staff.md#enrol-a-subject",
    "SubjectPage": "roles/site-staff.md#open-a-subject",
    "GridTab": "reference/window.md#keys-in-a-grid",
    "FormTab": "reference/window.md#fields-in-a-form",
    "LogTab": "roles/site-staff.md#record-an-adverse-event-or-a-medication",
    "PhotosTab": "tasks/photographs.md",
    "RoundPage": "roles/site-staff.md#score-a-round",
    "PatchRoundPage": "tasks/patch-rounds.md#run-a-patch-round",
    "GroupPage": "tasks/patch-rounds.md#enrol-a-group",
    "CalendarPage": "tasks/patch-rounds.md#see-what-is-coming",
    "DoubleEntryPage": "tasks/double-entry.md#type-the-second-entry",
    "ImportPage": "tasks/importing.md",
    "CopiesPage": "tasks/copies.md",
    "CopiesTab": "tasks/copies.md",
    "ReceiveTab": "tasks/copies.md#packets",
    "SyncSettingsTab": "tasks/copies.md#use-a-shared-folder",
    "ConflictsTab": "tasks/conflicts.md#conflicts",
    "HeldChangesTab": "tasks/conflicts.md#held-changes",
    "ReviewPage": "reference/review.md",
    "MatrixTab": "roles/monitor.md#find-what-needs-verifying",
    "DashboardTab": "reference/review.md#the-dashboard",
    "QueriesTab": "roles/monitor.md#close-or-reopen-a-query",
    "ChangedTab": "roles/monitor.md#verify-corrections",
    "SignaturesTab": "roles/investigator.md#sign-several-subjects",
    "PopulationsTab": "tasks/blind-review.md#check-the-populations",
    "ScoringTab": "tasks/blind-review.md#compare-sites-and-evaluators",
    "FreezesTab": "tasks/locking.md#freeze-clean-data",
    "SafetyTab": "tasks/safety.md#compare-with-the-safety-database",
    "CodingTab": "tasks/coding.md",
    "ResultsPage": "studies/{type}.md",
    "ListingsTab": "reference/export.md#reading-the-listings",
    "ExportPage": "reference/export.md",
    "LockStep": "tasks/locking.md#lock-the-study",
    "UnblindStep": "tasks/locking.md#unblind-the-study",
    "ExportStep": "roles/data-manager.md#export-the-submission",
    "ConformanceStep": "reference/conformance.md",
    "VerifyStep": "roles/data-manager.md#check-that-nothing-was-altered",
    "HistoryStep": "tasks/locking.md#the-history",
    "AuditPage": "tasks/audit-trail.md",
    "SetupPage": "roles/administrator.md",
    "ProtocolTab": "tasks/amendments.md",
    "BackupsTab": "tasks/backups.md",
    "RestoreScreen": "tasks/backups.md#restore-a-backup",
    "SampleSize": "tools/planning.md#plan",
    "Randomization": "tools/planning.md#randomize",
    "Pharmacokinetics": "tools/pharmacokinetics.md",
    "InVitro": "tools/in-vitro.md",
    "AdslFromSdtm": "tools/adsl-from-sdtm.md",
    "Qualifying": "tasks/qualification.md",
}
_OTHERWISE = "reference/window.md"


def topic_of(screen: QWidget) -> str:
    """That of the innermost part in view that has one, as a path under docs/ and perhaps an anchor."""
    parts = [screen, *(part for part in screen.findChildren(QWidget) if part.isVisibleTo(screen))]
    known = [part for part in parts if type(part).__name__ in TOPICS]
    if not known:
        return _OTHERWISE
    innermost = max(known, key=lambda part: sum(other.isAncestorOf(part) for other in known))
    context = getattr(screen, "context", None)
    return TOPICS[type(innermost).__name__].format(type=context.session.study_type.protocol.type if context else "")
