"""The cone of all Euclidean solutions to an order."""
