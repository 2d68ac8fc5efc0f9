"""The evaluation: seeded cases made from the manifest's files, and their scores. `scripts/evaluate.py` runs it."""
