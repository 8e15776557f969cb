"""Giving lines to drivers, and runs to drivers on real dates."""
