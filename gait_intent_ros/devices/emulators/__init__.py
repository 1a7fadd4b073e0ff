"""Stand-ins for the devices that answer commands."""
