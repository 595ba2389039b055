"""Everything that touches highspy."""
