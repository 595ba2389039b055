"""Seeded random problems. The same arguments give the same problem on every machine.

>>> table1(5)
<Problem 'table1-05': 100 nodes, 275 arcs, 10 families>
"""

from fcnp_model.generate.bipartite import transportation
from fcnp_model.generate.multi_period import warehouse
from fcnp_model.generate.transshipment import network, table1

__all__ = ["network", "table1", "transportation", "warehouse"]
