"""Several rectangular tables in one common space."""
