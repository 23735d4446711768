"""Radio captures: headerless samples, and SigMF."""
