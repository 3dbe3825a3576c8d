"""The lossy encoder: adaptive quantisation, RDOQ and rate control."""
