"""The default mode: a step map, optimised coefficients, learned probabilities and a filter."""
