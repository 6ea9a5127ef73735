"""A split in plain words and tables, for notebook 9 and `lpg report`."""
