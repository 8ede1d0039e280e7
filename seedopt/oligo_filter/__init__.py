"""Finding the windows of some sequences that have no near copy. This knows nothing of Dask or Zarr."""
