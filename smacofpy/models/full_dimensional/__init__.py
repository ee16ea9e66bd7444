"""Scaling with as many dimensions as help."""
