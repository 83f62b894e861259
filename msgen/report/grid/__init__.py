"""The grid diagram: its order, its layout and its shapes, which the page and matplotlib both draw."""
