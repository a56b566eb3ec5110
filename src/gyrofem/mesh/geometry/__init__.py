"""Solids and sheets as plain values, and their OpenCASCADE model."""
