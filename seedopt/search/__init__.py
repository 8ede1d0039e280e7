"""The space of families and the strategies that search it. Nothing here knows of Dask or Zarr."""
