"""What the phase of a DGT tells, and how it is recovered from the magnitudes."""
