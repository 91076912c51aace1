"""Marks for tests that run OpenModelica. tests/conftest.py hides it from every other test."""

import pytest

needs_omc = pytest.mark.openmodelica
needs_library_4 = pytest.mark.openmodelica(library=4)
