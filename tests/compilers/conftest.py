import pytest

from tests.compilers.fake_omc import FakeOmc


@pytest.fixture
def omc(tmp_path, monkeypatch):
    monkeypatch.setenv("SHYFTA_CACHE", str(tmp_path / "cache"))
    return FakeOmc(tmp_path / "bin", monkeypatch)


@pytest.fixture
def write(tmp_path):
    def write(text, name="M.mo"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
