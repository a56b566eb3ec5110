"""Where a study's points are solved: child processes, or a Dask cluster."""
