"""One HTML page on one run or several: the answer in plain words, and then tables and figures."""
