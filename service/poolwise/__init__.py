"""Poolwise: pooled lab testing. `poolwise.library` has the public Python interface."""

from importlib.metadata import version

__version__ = version("poolwise")
