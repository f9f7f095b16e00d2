"""`s5l1b mosaic`."""
