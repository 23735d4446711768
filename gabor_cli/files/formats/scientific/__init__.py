"""The containers of other numerical programs, where they are not HDF5."""
