"""Turns the runs of a study into tables, figures and a page."""
