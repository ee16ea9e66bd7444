"""Models that treat two sets of objects differently."""
