"""The LIF under a signal of any strength: its intervals, and its locking to a periodic drive."""
