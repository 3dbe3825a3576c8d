"""The blocks that describe a picture, whichever format holds them."""
