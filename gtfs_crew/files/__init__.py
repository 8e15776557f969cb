"""Reading files as people save them: one reader for all tables, one for TOML."""
