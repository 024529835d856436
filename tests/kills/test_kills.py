import pytest

from tests.kills.killing import kill_repeatedly
from tests.kills.victims import VICTIMS


@pytest.mark.thorough
@pytest.mark.parametrize("work", VICTIMS)
def test_a_kill_loses_nothing_acknowledged_and_leaves_nothing_half_done(work, tmp_path):
    assert kill_repeatedly(work, kills=4, seed=1, folder=tmp_path).total() == 4
