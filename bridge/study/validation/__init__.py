"""This package finds what is wrong with a study, and says it in the user's terms."""
