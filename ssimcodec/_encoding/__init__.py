"""encode and truncate: from arguments to a mode, and into the container."""
