"""Trains the shipped weights; `python -m tools.training --help` says how."""
