"""A network as arrays: its temperatures, sizes and cost; to and from Design; the check."""
