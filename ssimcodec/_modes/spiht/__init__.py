"""Wavelet pyramids and their embedded SPIHT stream: what every wavelet-based mode shares."""
