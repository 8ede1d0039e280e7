"""The Zarr stores. Nothing else imports Zarr."""
