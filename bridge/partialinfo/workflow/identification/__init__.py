"""The one analysis of identification: at a point and over the prior, beside that under full information."""
