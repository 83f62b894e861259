"""Stage 1: GA/SA over the contributions."""
