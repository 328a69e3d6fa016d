"""The DuckDB file: locking, the schema, the SQL models, and every query."""
