"""Results as HTML: the report, two runs side by side, and the notebook view."""

from .pages import render_comparison, render_notebook, render_report

__all__ = ["render_comparison", "render_notebook", "render_report"]
