"""Results on the disk: netCDF files, and the stores that runs resume from."""
