"""A plane in, a result out."""
