"""What all reading of users' input shares: its errors, schemas, paths and text."""
