"""Stage 2: annealing the network itself."""
