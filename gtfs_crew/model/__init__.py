"""Immutable data shared by every layer. Times are integer seconds from the start of the service day."""
