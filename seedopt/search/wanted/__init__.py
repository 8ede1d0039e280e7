"""From the seeds that a user wants to the space that a search goes through."""
