"""Compiling, threads and vector instructions."""
