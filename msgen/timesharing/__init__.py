"""Required areas in, units out. One file a strategy."""
