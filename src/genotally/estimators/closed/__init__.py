"""The estimators and tests of program CAPTURE (Otis et al. 1978; Rexstad and Burnham 1991)."""
