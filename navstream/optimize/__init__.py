"""Choose the frames to store, and say what they cost. This package sees tables only, never a pixel."""
