"""A plant serves a shop through one of two depots. The optimum is 400, by way of B."""

NODES = "id,demand\nPlant,-100\nA,0\nB,0\nShop,100\n"
ARCS = "from,to,cost,capacity,family\nPlant,A,1,,A\nPlant,B,2,150,B\nA,Shop,1,,A\nB,Shop,1,,B\n"
FAMILIES = "id,fixed_cost\nA,500\nB,100\n"
TABLES = {"nodes": NODES, "arcs": ARCS, "families": FAMILIES}
