"""What a rig file may say, as checked dataclasses."""
