"""Read a finished map, or prepare its data. Each result lives beside its tool."""
