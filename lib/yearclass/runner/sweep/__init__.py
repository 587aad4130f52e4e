"""One notebook, once for each row of a table, here or on a cluster."""
