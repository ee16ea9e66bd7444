"""The forms of `mds` that minimise another loss than stress."""
