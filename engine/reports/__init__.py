"""Reports of one run, comparisons of several, and exports."""
