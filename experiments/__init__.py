"""Benchmarks and slow checks. Run one from the repository's root, as `python -m experiments.speed.latency`."""
