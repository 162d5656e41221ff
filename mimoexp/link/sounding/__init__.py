"""Massive MIMO that precodes with a forecast: its option, its loop and its scores."""
