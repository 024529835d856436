"""conformance.json: what the check found, and the rules that it applied."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from exporters.conformance import RULES, Breach, tally
from exporters.edition import Edition
from exporters.manifest import write_json

FINDINGS = "conformance.json"


def write_findings(path: Path, breaches: Sequence[Breach], edition: Edition) -> None:
    content = {
        "study": edition.marked(edition.study),
        "summary": tally(breaches),
        "findings": [{**asdict(breach), "severity": breach.severity.value} for breach in breaches],
        "rules": {rule.id: rule.sentence for rule in RULES},
    }
    write_json(path, content)
