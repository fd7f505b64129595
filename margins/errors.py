"""The errors that this package raises."""


class MarginError(Exception):
    """A question about a contest cannot be answered as asked."""


class WitnessError(MarginError):
    """A set of ballot changes does not do what it claims. No margin is reported on it."""
