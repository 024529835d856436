import pytest

from storage.accounts.administration import NewAccount, add_account
from storage.policy.roles import Grant, Role
from storage.sync.hub import link
from tests.support.studies_on_disk import PASSWORD


@pytest.fixture
def copies(clinic, network, hub):
    """The centre and sites 01 and 02, each in step with the hub."""
    add_account(clinic.session("manager"), NewAccount("local", PASSWORD, [Grant(Role.ADMINISTRATOR, "01")]))
    copies = clinic, network.issue("One"), network.issue("Two", ["02"])
    hub.prepare(clinic)
    for copy in (*copies, clinic):
        link.sync(hub.join(copy.session("investigator")))
    return copies
