"""Numbers, dates, encodings and sheets, as people write them."""
