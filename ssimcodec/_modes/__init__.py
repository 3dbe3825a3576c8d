"""The coding modes: each turns pixels into a payload and back."""
