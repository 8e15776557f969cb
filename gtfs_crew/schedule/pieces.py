"""The earlier names of `run_cut_pieces`, until their callers have switched."""

from .run_cut_pieces import misfit_notes
from .run_cut_pieces import resolve_pieces as placed

__all__ = ["misfit_notes", "placed"]
