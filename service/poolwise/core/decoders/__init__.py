"""Decoders estimate the set of positives. A new one is a function and a line in this table."""

from collections.abc import Callable

from poolwise.core.analysis import Analysis
from poolwise.core.decoders.bp import bp
from poolwise.core.decoders.calls import Calls
from poolwise.core.decoders.combinatorial import comp, dd
from poolwise.core.decoders.exact import exact
from poolwise.core.decoders.spiv import spiv
from poolwise.core.spec import DecoderName

DECODERS: dict[DecoderName, Callable[[Analysis], Calls]] = {
    "spiv": spiv,
    "dd": dd,
    "comp": comp,
    "bp": bp,
    "exact": exact,
}
