"""The symmetric table: `mds`, its Minkowski distances, and classical scaling."""
