"""Blocks with vehicle types, batteries and garages as the engine's columns."""
