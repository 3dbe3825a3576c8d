"""The warning for figures that are defined but should not be leaned on."""


class ReliabilityWarning(UserWarning):
    """A figure was computed outside the range in which its method can be trusted."""
