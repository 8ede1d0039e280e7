"""Counting undetected similarities, and searching for lossless seeds."""
