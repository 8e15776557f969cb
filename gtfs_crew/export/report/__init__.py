"""Results as HTML: the report, two runs side by side, and the notebook view."""

from .pages import is_comparison, render_comparison, render_notebook, render_report

__all__ = ["is_comparison", "render_comparison", "render_notebook", "render_report"]
