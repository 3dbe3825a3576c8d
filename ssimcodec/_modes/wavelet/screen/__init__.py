"""The encoder of the screen layer, which codes text and graphics pixel by pixel."""
