"""Readers of alignments, sequences and files of seeds."""
