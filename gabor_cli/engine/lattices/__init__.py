"""Where the atoms of a system lie, and what that means in seconds and Hz."""
