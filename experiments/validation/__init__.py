"""Agreement with other programs and releases."""
