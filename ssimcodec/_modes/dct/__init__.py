"""The DCT mode, with its rate allocation strategies."""
