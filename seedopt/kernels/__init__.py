"""Compiled loops: arrays in, arrays out. Callers own all memory."""
