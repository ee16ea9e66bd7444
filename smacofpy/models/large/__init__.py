"""The forms of `mds` that never hold all pairs."""
