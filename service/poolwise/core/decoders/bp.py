"""The decoder that reads the posterior."""

from poolwise.core.analysis import Analysis
from poolwise.core.decoders.calls import Calls

# The likeliest explanation of one positive pool of ten names one sample, which is a mere guess.
GUESS = 0.3


def bp(analysis: Analysis) -> Calls:
    """The likeliest set of positives, less its guesses."""
    posterior = analysis.posterior
    return Calls(posterior.likeliest & (posterior.probabilities > GUESS))
