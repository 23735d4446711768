"""One module for each kind of result, found through `table`."""
