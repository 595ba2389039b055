"""The sizes and magnitudes that are accepted, and every tolerance. docs/limits.md explains them."""

from fcnp_model.core.errors import InputError

MOST = {"nodes": 10_000_000, "arcs": 10_000_000, "families": 10_000_000, "members": 50_000_000}
MAX_FILE_BYTES = 2_000_000_000
# For a CSV file, or for the sheets of a workbook that are read, once unpacked.
MAX_TABLE_BYTES = 500_000_000
MAX_TABLE_ROWS = 10_000_000
MAX_TABLE_CELLS = 100_000_000
MAX_COLUMNS = 16_384
MAX_SHEET_ROWS = 1_048_576
MAX_WORKBOOK_CELLS = 10_000_000

MAX_QUANTITY = 1e15
MAX_COST = 1e12
MAX_FIXED_COST = 1e15
# The largest cost times the number of nodes bounds the potentials, which must fit in 64 bits.
MAX_PATH_COST = 1e17
MAX_DECIMALS = 9
# For the numbers of further rows and variables. From here on HiGHS takes a number for infinite.
MAX_FURTHER = 1e20

EPSILON = 2.0**-52
# Without a common decimal step, costs that agree to this share of their size count as equal.
COST_TOLERANCE = 1e-10
# Continuous flows may miss a row by this share of the problem's total flow.
FLOW_TOLERANCE = 1e-9
# Where cycles of negative cost could carry far more than is demanded, by up to this share of that.
COARSEST_FLOW = 1e-5
# A further row may be missed by this share of its terms' size, and a continuous further variable
# may be off by the second.
ROW_TOLERANCE = 1e-12
LP_TOLERANCE = 1e-7
# The share of its cost to which a plan is proved where floating point has a part in the proof.
PROOF_TOLERANCE = 1e-9
# HiGHS's own tolerance, which stands in for all of these where it gets a model as written.
AS_WRITTEN_TOLERANCE = 1e-6
# An LP value this close to a whole number counts as whole.
INTEGRALITY_TOLERANCE = 1e-6


def check_count(kind: str, count: int) -> None:
    """Refuse a problem with too many nodes, arcs, families or members."""
    if count > MOST[kind]:
        raise InputError(
            f"{count:,} {kind} are past the limit of {MOST[kind]:,}. Make the problem smaller."
        )
