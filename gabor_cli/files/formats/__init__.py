"""One module for each container, found through `table`."""
