"""Tuning a tool by running it: the model proposes settings, and real runs on samples of the queries decide."""
