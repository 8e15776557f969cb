"""Drivers by name: the tables that an award reads, and its folder."""
