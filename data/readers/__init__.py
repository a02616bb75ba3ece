"""Files of any known format into rows of the plain layout."""
