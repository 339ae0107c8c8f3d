"""Many problems in one run: books, sweeps, and the processes that solve their rows."""
