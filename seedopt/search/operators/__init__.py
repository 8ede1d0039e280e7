"""How the heuristics make new families from old ones."""
