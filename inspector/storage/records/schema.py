"""The database's tables, as the steps that build them. A released step never changes: add the next one."""

APPLICATION_ID = 0x494E5350
"""'INSP' in the file's header."""

MIGRATIONS = (
    """
    CREATE TABLE documents (hash TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE setups (id INTEGER PRIMARY KEY, hash TEXT NOT NULL UNIQUE, recipe TEXT NOT NULL);
    CREATE TABLE setup_documents (
        setup INTEGER NOT NULL REFERENCES setups,
        role TEXT NOT NULL,
        document TEXT NOT NULL REFERENCES documents,
        PRIMARY KEY (setup, role)
    ) WITHOUT ROWID;

    CREATE TABLE parts (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time REAL NOT NULL,
        setup INTEGER NOT NULL REFERENCES setups,
        recipe TEXT NOT NULL,
        batch TEXT NOT NULL,
        serial TEXT NOT NULL,
        source TEXT NOT NULL,
        frame INTEGER,
        verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'undecided', 'error')),
        inspection TEXT NOT NULL
    );
    CREATE INDEX parts_by_recipe ON parts (recipe);
    CREATE INDEX parts_by_batch ON parts (batch);
    CREATE INDEX parts_by_serial ON parts (serial) WHERE serial != '';
    CREATE INDEX parts_by_verdict ON parts (verdict);

    CREATE TABLE pictures (part INTEGER PRIMARY KEY REFERENCES parts, name TEXT NOT NULL, bytes INTEGER NOT NULL);

    CREATE TABLE tallies (
        hour INTEGER NOT NULL,
        recipe TEXT NOT NULL,
        batch TEXT NOT NULL,
        verdict TEXT NOT NULL,
        parts INTEGER NOT NULL,
        first INTEGER NOT NULL,
        last INTEGER NOT NULL,
        PRIMARY KEY (hour, recipe, batch, verdict)
    ) WITHOUT ROWID;
    CREATE TRIGGER tally AFTER INSERT ON parts BEGIN
        INSERT INTO tallies
        VALUES (CAST(NEW.time / 3600 AS INTEGER), NEW.recipe, NEW.batch, NEW.verdict, 1, NEW.id, NEW.id)
        ON CONFLICT (hour, recipe, batch, verdict) DO UPDATE SET parts = parts + 1, last = NEW.id;
    END;
    """,
)
