"""Key stores for tests and benchmarks, which must never reach the machine's own."""

import json
import os
from pathlib import Path

from keyring.backend import KeyringBackend
from keyring.errors import KeyringLocked

ENVIRONMENT = {"PYTHON_KEYRING_BACKEND": "tests.support.key_store.KeyStore"}


class KeyStore(KeyringBackend):
    """Beside TRIALSCORE_HOME, so that each test has its own, and its processes share it."""

    priority = 1

    def get_password(self, service, username):
        return self.contents().get(f"{service}/{username}")

    def set_password(self, service, username, password):
        self._file().write_text(json.dumps(self.contents() | {f"{service}/{username}": password}))

    def delete_password(self, service, username):
        self.set_password(service, username, None)

    def contents(self):
        return json.loads(self._file().read_text()) if self._file().exists() else {}

    def _file(self):
        return Path(f"{os.environ['TRIALSCORE_HOME']}.key-store")


class PlainFile(KeyStore):
    priority = 0.5  # As keyrings.alt gives its own.


class Locked(KeyStore):
    def contents(self):
        raise KeyringLocked
