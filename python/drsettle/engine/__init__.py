"""The door to the baseline engine: methods, requests, batches and Dask."""
