"""Cells that stand for a value which a spreadsheet failed to work out."""

import re

from fcnp_model.core.errors import quote

# How errors appear in a text file: in Excel's main languages, in LibreOffice, and as the hashes of
# a column that is too narrow.
ERROR_TEXT = re.compile(
    r"#(?:N/[AD]|NV|N/B|I/T|SAKNAS!|PUUTTUU!|\u041d/\u0414|ERROR!|GETTING_DATA|DIV/0!|DEEL/0!|¡\w+(?:/0)?!"
    r"|(?:NAME|NOM|NOME|NAAM|¿NOMBRE|NAZWA|ИМЯ)\?"
    r"|(?:REF|VALUE|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|BEZUG|WERT|ZAHL|VALEUR"
    r"|NOMBRE|VALORE?|RIF|VERW|WAARDE|ADR|ARG|ССЫЛКА|ЗНАЧ)!|#{3,})|Err:\d{3}"
)


class Fault(str):
    """A workbook's cell without a value. It is refused when it is read as a name or a number."""

    cause: str

    def __new__(cls, shown: str, cause: str = "") -> "Fault":
        fault = super().__new__(cls, shown if shown.startswith("#") else f"#{shown}")
        fault.cause = cause or error_cause(shown)
        return fault


def error_cause(shown: str) -> str:
    return f"{quote(shown)} is the error of a formula. Mend the formula, or type the value."


UNCALCULATED = Fault(
    "#UNCALCULATED",
    "The formula has no saved result, as it was never calculated. Open the workbook in a "
    "spreadsheet program, calculate it, and save it again.",
)
