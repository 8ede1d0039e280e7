"""The strategies that run in rounds of one task for each island."""
