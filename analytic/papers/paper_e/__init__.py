"""Paper E: an integral method for the falling film."""
