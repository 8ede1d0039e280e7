"""Readers of alignments and sequences, and writers of seeds for other tools."""
