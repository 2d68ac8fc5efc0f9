"""The corpus of public files: a list of them, and the command that copies them out of git clones."""
