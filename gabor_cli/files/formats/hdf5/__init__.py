"""HDF5, which includes NetCDF-4 and MATLAB 7.3."""
