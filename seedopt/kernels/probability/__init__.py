"""Sensitivity, false positives and sampling under probabilistic models."""
