"""The explanations of a periodic trace, one module each. protocol.py says what they have in common."""
