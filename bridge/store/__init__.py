"""SQLite: the journal, and the state that outlasts a restart."""
