"""Labour rules: their file format, the presets, and the judge that prices a duty."""
