"""The public functions, each a view of one examination, and what only they need."""
