"""A slow decoder written from docs/format*.md. It shares only the weights with ssimcodec."""
