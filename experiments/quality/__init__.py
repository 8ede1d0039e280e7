"""How good the seeds are."""
