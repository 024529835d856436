"""A version of Trialscore whose files have one more format than this one's."""

from contextlib import contextmanager
from copy import deepcopy
from unittest.mock import patch

from storage.db import migrations, schema


@contextmanager
def later_format(*statements):
    later = deepcopy(migrations.MIGRATIONS)

    @later(name="later_format")
    def run_statements(db):
        for statement in statements:
            db.execute(statement)

    with (
        patch.object(migrations, "MIGRATIONS", later),
        patch.multiple(schema, FORMAT=schema.FORMAT + 1, STATEMENTS=(*schema.STATEMENTS, statements)),
    ):
        yield
