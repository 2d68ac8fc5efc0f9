"""Which resizer made an enlargement, and what it started from."""
