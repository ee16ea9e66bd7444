"""A result as one self-contained HTML page. `Result.report` and `Result.explore` lead here."""
