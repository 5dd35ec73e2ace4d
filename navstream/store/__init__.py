"""Write, read, play and verify a store."""
