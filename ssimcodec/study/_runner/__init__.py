"""Doing a study's jobs to its images: anywhere, and only once."""
