"""Solutions under full and imperfect information, and their likelihood."""
