"""Poolwise: pooled lab testing."""

from importlib.metadata import version

__version__ = version("poolwise")
