"""Predictors for the sounding link."""
