"""Running a search on Dask and keeping it in Zarr."""
