"""Pixels to numbers. Nothing here decides."""
