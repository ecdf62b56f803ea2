"""The journal's format. Its version is the number of migrations applied.

A released migration is never edited: add another.
"""

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        # `body` is the order as JSON; the other columns exist to find it. `revision` rises with
        # each write, so that a process can fetch just what others have changed.
        """CREATE TABLE orders (
            scope TEXT NOT NULL,
            ref TEXT NOT NULL,
            market TEXT NOT NULL,
            id TEXT,
            active INTEGER NOT NULL,
            created_us INTEGER NOT NULL,
            updated_us INTEGER NOT NULL,
            revision INTEGER NOT NULL,
            body TEXT NOT NULL,
            PRIMARY KEY (scope, ref)
        )""",
        "CREATE INDEX orders_by_id ON orders (scope, market, id)",
        "CREATE INDEX orders_by_revision ON orders (scope, revision)",
        "CREATE INDEX orders_by_update ON orders (scope, market, updated_us)",
        "CREATE INDEX active_orders ON orders (scope) WHERE active",
    ),
)
