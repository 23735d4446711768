"""A picture as one HTML file, which zooms, reads out levels and plays."""
