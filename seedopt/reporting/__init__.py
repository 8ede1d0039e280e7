"""The report of a store and the comparison of families, with their plots."""
