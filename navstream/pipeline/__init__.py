"""The stages in order, for one item and for a batch."""
