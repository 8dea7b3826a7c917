"""Profiles, summaries, plots and exports: pure functions of result tables."""
