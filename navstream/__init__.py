"""Prepare light fields and 360° panoramas for navigational streaming."""
