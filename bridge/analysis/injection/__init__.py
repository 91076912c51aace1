"""In fault injection, failures follow a script and not chance."""
