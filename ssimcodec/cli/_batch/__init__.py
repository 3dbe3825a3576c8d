"""Converting many files: the plan, the work and the summary."""
