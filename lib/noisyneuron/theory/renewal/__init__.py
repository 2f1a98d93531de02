"""Renewal neurons: their intervals, and the modes of their age density."""
