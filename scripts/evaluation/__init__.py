"""The evaluation: seeded cases made from a corpus folder, and their scores. `scripts/evaluate.py` runs it."""
