"""Rosters as files hold them, and the tables that a scheduler reads."""
