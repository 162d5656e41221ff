"""Tracked, parallel, comparable experiments in MIMO channel tracking."""
