"""Fits those maps, and searches their settings."""
