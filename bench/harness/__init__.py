"""The benchmark's jobs, and how they are run, checked and reported."""
