"""Tables, transactions and queries, on SQLite or PostgreSQL."""
