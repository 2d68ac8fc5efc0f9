"""The report's experiments and figures. `python -m scripts.reproduction --help` shows how to run them."""
