"""Checks an installed copy, so that a lab can validate it before use."""
