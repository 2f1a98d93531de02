"""Models that switch between rest and spiking: phase plane, counts and two-state theory."""
