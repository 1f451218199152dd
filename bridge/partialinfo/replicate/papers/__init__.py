"""One module for each folder of `examples`, with the published figures and how to compute ours."""
