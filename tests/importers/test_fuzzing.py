import pytest

from tests.importers.fuzzing import readers, run_case


@pytest.mark.thorough
def test_a_damaged_file_gives_a_result_or_a_refusal(tmp_path):
    with readers(tmp_path) as read:
        outcomes = {run_case(f"ci-{number}", read, tmp_path) for number in range(1000)}
    assert outcomes == {(name, was_read) for name in read for was_read in (True, False)}
