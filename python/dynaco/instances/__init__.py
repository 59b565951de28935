"""Reading, writing, generating and downloading instances."""
