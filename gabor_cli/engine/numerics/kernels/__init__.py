"""The optional C kernels. Whatever calls one also has a way in NumPy."""
