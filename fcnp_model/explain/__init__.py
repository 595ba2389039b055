"""Finds out which rules leave a problem without a plan, and why a plan is as it is."""
