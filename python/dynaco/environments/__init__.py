"""The ways in which an instance changes."""
