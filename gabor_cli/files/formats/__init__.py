"""A module or a folder for each family of containers. `table` lists them, and what each can hold."""
