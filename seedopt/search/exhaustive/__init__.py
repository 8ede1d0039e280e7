"""The strategies that examine every family, and so can prove a result."""
