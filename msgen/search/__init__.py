"""GA/SA, refinement, and the loop that runs both in epochs."""
