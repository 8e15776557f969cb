"""The editor: a local server for changing a schedule by hand in the browser."""
