"""Helpers that know nothing of the codec."""
