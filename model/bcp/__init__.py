"""Branch, cut and price: proven optima and bounds, with routes as the columns of a program."""
