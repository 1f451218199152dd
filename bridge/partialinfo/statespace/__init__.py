"""The form of a solution, constant or dated, with its filter and its smoother."""
