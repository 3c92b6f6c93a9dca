"""One function for each use case: read, compute outside any transaction, commit once."""
