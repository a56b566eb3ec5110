"""Solids, sheets and scenes, as plain values."""
