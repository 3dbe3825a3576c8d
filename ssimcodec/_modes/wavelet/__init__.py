"""The default mode's encoders. Its decoder is libssc."""
