"""The density of the voltage, from the Fokker-Planck equation on a grid."""
