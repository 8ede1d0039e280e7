"""The ways to sample an index. A module that is put in this package is found without being listed anywhere."""
