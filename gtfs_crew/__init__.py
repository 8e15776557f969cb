"""Transit crew scheduling: from a GTFS feed to legal driver duties at the least cost."""
