"""The branch-and-bound: one search loop, and the parts that are handed to it."""
