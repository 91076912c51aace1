"""This package derives a static fault tree from the physics. `derivation.py` lists the steps."""
