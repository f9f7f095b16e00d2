"""`s5l1b check`."""
