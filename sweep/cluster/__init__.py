"""Other machines: dask.distributed clusters, and Slurm job arrays."""
