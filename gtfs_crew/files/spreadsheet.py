"""Keep a feed's text from becoming a formula when a CSV file is opened in a spreadsheet, reversibly."""

import polars as pl

# Apostrophes before a formula's sign count too, so that taking one off always restores the text.
_FORMULA = r"'*[=+\-@\t\r]"
_NUMBER_OR_TIME = r"^[+-][0-9]+(\.[0-9]+|:[0-9]{2}:[0-9]{2})?$"


def guarded(table: pl.DataFrame) -> pl.DataFrame:
    """The table with an apostrophe before each text that a spreadsheet would compute, but not before numbers."""
    text = pl.col(pl.String)
    is_formula = text.str.contains(f"^{_FORMULA}") & ~text.str.contains(_NUMBER_OR_TIME)
    return table.with_columns(pl.when(is_formula).then(text.str.replace("^", "'")).otherwise(text))


def unguarded(table: pl.DataFrame) -> pl.DataFrame:
    """The reverse of `guarded`."""
    return table.with_columns(pl.col(pl.String).str.replace(f"^'({_FORMULA})", "${1}"))
