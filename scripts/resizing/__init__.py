"""Enlargements by other people's programs, for scripts/check_resizers.py and the tests."""
