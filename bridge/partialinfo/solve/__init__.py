"""Solutions under full and imperfect information, their other forms, and invertibility."""
