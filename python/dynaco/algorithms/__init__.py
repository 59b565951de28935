"""What to run: the ant algorithms, and users' own."""
