"""Weekly lines as columns."""
