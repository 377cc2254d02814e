"""Running independent blocks of work here, on local processes or on a Dask cluster, with checkpoints."""
