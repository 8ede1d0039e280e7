"""Designed seeds against shipped ones, in the real programs."""
