"""Group testing on arrays. It knows indices, not ids, HTTP or SQL."""
