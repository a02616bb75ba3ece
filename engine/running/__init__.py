"""From a scenario to a stored run."""
