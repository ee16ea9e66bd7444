"""Several sources in one common space."""
