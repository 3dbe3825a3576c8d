"""What each study measures on one image, and the rows that it gives."""
