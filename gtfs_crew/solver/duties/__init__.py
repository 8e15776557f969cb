"""Duties as columns: their graph, the searches on it, and the compiled judge."""
