"""Running a study, and writing its result."""
