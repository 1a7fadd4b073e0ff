"""A hip, a knee or a thigh, which follow the stride but never feel the ground."""
