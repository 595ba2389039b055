"""The files of the AMPL solver protocol (Gay, "Writing .nl Files", 2005)."""
