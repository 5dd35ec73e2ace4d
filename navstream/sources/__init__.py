"""Find the scenes in a file or folder, and read each form that they come in."""
