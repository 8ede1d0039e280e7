"""Searches that are killed, cut off or requeued."""
