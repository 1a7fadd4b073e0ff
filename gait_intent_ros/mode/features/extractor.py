"""What the windower asks of a feature set."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.signals.block import Samples


class Conditioner(Protocol):
    """Turns one stream into the signals that an extractor reads in place of its channels."""

    def push(self, trusted: TrustedBlock) -> Samples:
        """Give a row for each sample, all NaN where the sample is of no use."""

    def interrupt(self) -> None:
        """Forget the samples so far."""


class Extractor(Protocol):
    """Turns one stream into feature vectors, causally, and alike however the stream is cut."""

    @property
    def size(self) -> int:
        """How many features each vector has."""

    def names(self) -> list[str]:
        """Of each feature, as SIGNAL.WHAT."""

    @property
    def warm_up_samples(self) -> int:
        """How many samples of an unbroken run it needs before its vectors mean anything."""

    def push(self, values: Samples, ends: NDArray[np.intp]) -> Samples:
        """Take (samples, channels); give (len(ends), size), a vector as of each row in `ends`."""

    def interrupt(self) -> None:
        """Forget the samples so far: the next do not follow on from them."""
