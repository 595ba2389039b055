"""The Pyomo formulation, and its matrix. Importing these modules loads Pyomo."""
