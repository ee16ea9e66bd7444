"""One map of the rows and the columns of a rectangular table."""
