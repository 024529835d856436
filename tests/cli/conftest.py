import pytest

from cli.main import main
from tests.support.studies_on_disk import PASSWORD


@pytest.fixture
def trialscore(capsys, monkeypatch):
    """Runs the command as the manager, checks its exit status, and gives what it printed, or else its complaint."""
    monkeypatch.setenv("TRIALSCORE_USER", "manager")
    monkeypatch.setenv("TRIALSCORE_PASSWORD", PASSWORD)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        printed, complaint = capsys.readouterr()
        assert stop.value.code == status, complaint
        return complaint if status else printed

    return run
