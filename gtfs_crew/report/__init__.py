"""Results as HTML: the report, two runs side by side, and the notebook view."""

from .pages import is_comparison, is_map, render_comparison, render_map, render_notebook, render_report

__all__ = ["is_comparison", "is_map", "render_comparison", "render_map", "render_notebook", "render_report"]
