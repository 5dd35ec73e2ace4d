"""Expected cost and the choice of frames. Sees tables only, never a pixel."""
