"""Matrix equations and filters on bare arrays: the compiled kernels."""
