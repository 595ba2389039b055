"""The `fcnp` command."""

import os
import sys

from fcnp_model import background
from fcnp_model.cli.app import app
from fcnp_model.cli.text import printable
from fcnp_model.errors import InputError

BAD_INPUT, FAULT = 2, 70


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fcnp")
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SystemExit as exit_:
        if background.is_still_running():
            # HiGHS or the compiler was left behind at a limit, and Python would wait for it.
            sys.stdout.flush()
            os._exit(int(exit_.code or 0))
        raise
    except Exception:
        # Python's own exit code, 1, would read as "infeasible".
        sys.excepthook(*sys.exc_info())
        sys.exit(FAULT)
