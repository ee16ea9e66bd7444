"""The forms of `mds` whose disparities lie in a cone of their own: by row, partial, bounded."""
