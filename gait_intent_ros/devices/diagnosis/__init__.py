"""Tells from a few seconds of samples what is wrong with a rig, and how to fix it."""
