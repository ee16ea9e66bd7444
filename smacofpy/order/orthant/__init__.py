"""The positive orthant method."""
