"""Results as text, JSON, CSV, pictures and HTML."""
