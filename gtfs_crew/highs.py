"""The one way in which HiGHS is set up."""

from typing import Any


def new_highs(**options: object) -> Any:
    """A silent solver. Its parallel searches are off, since they would let the number of threads change a result."""
    import highspy  # Most commands never need it.

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs
