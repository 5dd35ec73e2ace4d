"""Recorded head movement: read it in several formats, and fit a navigation table to it."""
