"""Light fields and panoramas behind one interface, so that later stages know only pictures and units."""
