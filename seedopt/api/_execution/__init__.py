"""Choosing a strategy, running it within a budget, and building its result."""
