"""Checking the API's keywords, and turning them into the objects that the lower layers take."""
