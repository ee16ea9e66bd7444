"""Keeps a fit in a file, and brings it back. The format is described in docs/saving.md."""
