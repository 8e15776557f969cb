"""Column generation, plunging, improvement and branching."""
