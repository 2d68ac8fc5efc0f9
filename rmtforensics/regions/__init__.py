"""Numbers to hypotheses: a source grid and an area. The search proposes, and never vetoes."""
