"""Seeds, families, their notation and their hit rules."""
