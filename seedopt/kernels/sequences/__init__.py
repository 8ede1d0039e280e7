"""Passes over real alignments and sequences."""
