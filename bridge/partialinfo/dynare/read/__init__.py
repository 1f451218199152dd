"""Reading the model, the data and the files that a command names."""
