"""The HTML pages and their plots, made from a store's own files."""
