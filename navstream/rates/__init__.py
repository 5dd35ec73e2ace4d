"""The rate table: measure, estimate, read and write frame sizes."""
