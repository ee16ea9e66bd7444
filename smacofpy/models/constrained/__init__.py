"""Maps under restrictions."""
