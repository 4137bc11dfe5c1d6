"""The `fracrd` command: notebooks as jobs, on kernels here or on Dask workers, and sweeps."""
