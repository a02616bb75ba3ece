"""The five studies, reproduced on any market."""
