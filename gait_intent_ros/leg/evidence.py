"""What any sensor tells the leg's filter: a log likelihood for each part of the stride."""

# Equal parts of the stance, then of the swing, and last of all standing.
STANCE_PARTS, SWING_PARTS = 18, 12
STANDING = STANCE_PARTS + SWING_PARTS
PARTS = STANDING + 1

# A float32 for each part. An array for each sample would cost more than the filter does.
Evidence = bytes


def swings(probability: float, has_swung: bool) -> bool:
    """Whether a leg is in the air, given its probability and what was last said of it."""
    return probability > (0.4 if has_swung else 0.6)
