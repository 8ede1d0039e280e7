"""The seed automaton, and its product with a model."""
