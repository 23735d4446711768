"""Inputs and outputs: how they are opened, their formats, what they hold, and the schema of each kind of result."""
