"""One module for each protocol. Its name is the rig's `protocol`, and `PROTOCOL` is its class."""
