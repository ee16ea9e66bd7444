"""Other losses than stress: their descent, which the families share, and the forms of `mds`."""
