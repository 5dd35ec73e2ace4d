"""Other ways to stream the same scene, really encoded."""
