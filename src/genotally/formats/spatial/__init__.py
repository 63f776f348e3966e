"""Places: detectors, search tracks, habitat, and the one plane on which they all lie."""
