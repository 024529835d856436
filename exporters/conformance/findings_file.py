"""conformance.json: what the check found, and the rules that it applied."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import write_json
from exporters.conformance import RULES, Breach, tally

FINDINGS = "conformance.json"


def write_findings(path: Path, breaches: Sequence[Breach], export_info: ExportInfo) -> None:
    content = {
        "study": export_info.marked(export_info.study),
        "summary": tally(breaches),
        "findings": [{**asdict(breach), "severity": breach.severity.value} for breach in breaches],
        "rules": {rule.id: rule.sentence for rule in RULES},
        "also_checks": {rule.id: rule.also for rule in RULES if rule.also},
    }
    write_json(path, content)
