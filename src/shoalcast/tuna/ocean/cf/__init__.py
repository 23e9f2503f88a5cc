"""One variable of one NetCDF file or Zarr store, read by the CF conventions."""
