import shutil

import pytest

needs_omc = pytest.mark.skipif(shutil.which("omc") is None, reason="OpenModelica's omc is not on the PATH")
