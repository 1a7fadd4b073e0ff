"""The locomotion mode, from a trained model or from the legs' motion alone."""
