"""Panorama to offset-cubemap viewports, viewport to viewport, and viewport to view."""
