"""Fitting models to real alignments and sequences."""
