"""Each way to score data, behind one protocol."""
