"""Turn a scene's pictures into frames, in either mode, and frames back into pictures."""
