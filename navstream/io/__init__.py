"""Safe file writing, and text, CSV, JSON and numerals as people save them."""
