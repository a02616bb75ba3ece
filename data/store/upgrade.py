"""An older store into the current format, by Alembic's revisions."""

from pathlib import Path

import duckdb_sqlalchemy.alembic_impl  # noqa: F401 - teaches Alembic the dialect
import sqlalchemy as sa
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory


def upgrade(connection: sa.Connection, migrations: Path, revision: str) -> None:
    """Inside the connection's transaction, so that a failure leaves the old format whole."""
    scripts = ScriptDirectory(migrations, version_locations=[migrations])
    context = MigrationContext.configure(connection)
    with Operations.context(context):
        for script in reversed(list(scripts.iterate_revisions("head", revision))):
            script.module.upgrade()
    context.stamp(scripts, "head")
