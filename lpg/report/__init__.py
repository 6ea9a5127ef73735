"""A split in plain words and tables, which `document` puts on one page."""
