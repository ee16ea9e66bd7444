"""Text formats with a grammar of their own. Each module has a SIGNATURE and a `read`."""
