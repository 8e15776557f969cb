"""Searches on a pool of columns alone, without pricing. They run in compiled code from start to end."""
