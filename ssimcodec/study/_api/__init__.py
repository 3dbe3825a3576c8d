"""The public functions: each checks its arguments, runs its study and gives it a view."""
