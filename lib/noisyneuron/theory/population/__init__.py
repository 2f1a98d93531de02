"""Infinite populations of renewal neurons, alone and coupled."""
