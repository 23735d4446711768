"""Pulses as functions of time: their shapes, their duals and their design."""
