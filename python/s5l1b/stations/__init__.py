"""`s5l1b stations`."""
