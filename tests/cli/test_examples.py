import shlex

import pytest

from qualification.expected import compare_dataset, compare_results
from qualification.shipped import EXAMPLES

pytestmark = pytest.mark.thorough


def test_the_commands_in_the_examples_page_give_the_expected_values(trialscore, tmp_path, monkeypatch):
    script = (EXAMPLES / "README.md").read_text(encoding="utf-8").split("```")[1].replace("\\\n", "")
    lines = [shlex.split(line) for line in script.splitlines()[1:]]
    example = EXAMPLES.parent / lines[0][1]
    monkeypatch.chdir(example)
    for words in lines:
        if words[:3] == ["uv", "run", "trialscore"]:
            trialscore(*(word.replace("~", str(tmp_path)) for word in words[3:]))

    export = tmp_path / "example-export"
    assert compare_dataset(example / "expected/adad.csv", next(export.rglob("adad.xpt"))) == 666
    assert compare_results(example / "expected/results.json", export / "results/results.json") > 0
