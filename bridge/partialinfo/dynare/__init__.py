"""All that knows Dynare's names. It translates to and from the workflow, and computes nothing itself."""
