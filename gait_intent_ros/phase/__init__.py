"""The gait phase: where each leg is in its stride."""
