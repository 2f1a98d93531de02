"""Runs the chapters, keeps the ledger, builds the site, and is the command line."""
