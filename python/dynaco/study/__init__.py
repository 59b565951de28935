"""Planning, executing and storing many runs."""
