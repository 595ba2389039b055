"""A planner's own sheets of plants, warehouses and customers, and the tables of a result."""
