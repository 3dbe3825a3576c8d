"""The work of ``measure``."""
