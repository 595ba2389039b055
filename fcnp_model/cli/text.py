"""Text for a terminal."""

from fcnp_model.text import amount, percent, printable

__all__ = ["amount", "percent", "printable"]
