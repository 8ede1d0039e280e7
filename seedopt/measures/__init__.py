"""Numbers computed from a family and a problem."""
