"""Many runs of one macro, each on its own copy of a bank, on a Dask cluster."""
