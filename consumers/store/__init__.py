"""The SQL store, on SQLite or PostgreSQL. Each module reads and writes a few tables within a given transaction."""
