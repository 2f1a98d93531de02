"""Stationary statistics and susceptibilities, one module for each way to get them."""
