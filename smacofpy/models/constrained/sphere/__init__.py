"""Maps on a circle or sphere."""
