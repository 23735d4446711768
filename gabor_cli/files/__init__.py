"""Audio, NPY and HDF5 in and out, and the schema of each kind of result."""
