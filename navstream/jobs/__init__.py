"""Run tasks on local processes or a Dask cluster, and never run one twice."""
