"""How far a map can be trusted, in plain words."""
