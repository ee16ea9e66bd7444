"""Clusters of objects, and a map of the clusters."""
