"""Listing, moving and screening seeds."""
