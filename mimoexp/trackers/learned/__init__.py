"""Trackers that are trained before they run."""
