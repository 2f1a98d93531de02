"""Spike times and stimuli from files, as people save them."""
