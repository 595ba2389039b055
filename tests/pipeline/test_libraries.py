import subprocess
import sys

CODE = """
import sys
import fcnp_model as fcnp
fcnp.solve(fcnp.example(), "bnb", relaxation="lp")
assert not {"scipy.stats", "pyomo.environ"} & set(sys.modules)
from pyomo.common.dependencies import scipy
assert scipy.sparse.eye(2).nnz == 2
"""


def test_the_lp_path_loads_no_more_of_scipy_and_pyomo_than_it_needs():
    subprocess.run([sys.executable, "-c", CODE], check=True)
