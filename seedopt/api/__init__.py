"""The functions and classes that `seedopt` exports."""
