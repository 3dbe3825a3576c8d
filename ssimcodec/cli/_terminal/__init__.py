"""Messages, errors and progress."""
