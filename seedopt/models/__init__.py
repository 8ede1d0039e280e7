"""Alignment models, each compiled to one weighted transducer."""
