"""The rate table and the structure: their types, and how they are read, written and fitted."""
