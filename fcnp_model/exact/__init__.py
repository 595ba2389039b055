"""Restates a problem in whole numbers, and derives how much flow each arc can usefully carry."""
