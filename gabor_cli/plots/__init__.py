"""Figures. They take arrays and give bytes, and only they import matplotlib."""
