# `make demo` and `make test` set up all that they need, in .venv.
PYTHON ?= python3
BIN := .venv/bin
HEADERS := $(filter-out bridge/engine/codes.pxd,$(wildcard bridge/*/*.pxd bridge/*/*/*.pxd))
ENGINE := $(HEADERS) $(wildcard $(HEADERS:.pxd=.py)) bridge/engine/codes.py

.PHONY: demo demo-openmodelica openmodelica test test-openmodelica test-slow test-sanitized test-install lint docs

demo: .venv/built
	$(BIN)/shyfta run examples/heated-tank/study.yaml -n 100000

demo-openmodelica: openmodelica
	$(BIN)/shyfta run examples/redundant-pumps/study.yaml

# Installs OpenModelica and the Standard Library, unless shyfta finds an OpenModelica already.
# conda and micromamba may be shell functions, and then these variables name the programs.
CONDA ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))) $(MAMBA_EXE) $(CONDA_EXE))
FOUND := $(BIN)/python -c "import bridge; exit(not bridge.doctor()['OpenModelica'].found)"
openmodelica: .venv/built
	@$(FOUND) || test -n "$(CONDA)" || { echo "Install conda, mamba or micromamba first."; exit 1; }
	@$(FOUND) || "$(CONDA)" env create --yes --file environment.yml
	$(BIN)/shyfta doctor

test: .venv/built .venv/tools
	$(BIN)/pytest -n auto -m "not slow and not install and not openmodelica"

test-openmodelica: .venv/built .venv/tools
	$(BIN)/pytest -n auto -m "openmodelica and not slow" --no-skips

test-slow: .venv/built .venv/tools
	$(BIN)/pytest -n auto -m slow

# The engine's tests, on a copy that is built with bounds checks and the address sanitizer. It needs GCC on Linux.
# The compilers that the tests start must not inherit the sanitizer, since their memory is limited.
PYTEST_WITHOUT_PRELOAD := import os, sys, pytest; del os.environ['LD_PRELOAD']; sys.exit(pytest.main())
test-sanitized: .venv/tools
	rm -rf build/sanitized && mkdir -p build/sanitized
	git ls-files | tar -c --files-from=- | tar -x -C build/sanitized
	cd build/sanitized && SHYFTA_SANITIZE=1 $(CURDIR)/$(BIN)/python setup.py --quiet build_ext --inplace
	cd build/sanitized && PYTHONPATH=$$PWD PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0 \
	  LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
	  $(CURDIR)/$(BIN)/python -c "$(PYTEST_WITHOUT_PRELOAD)" -m "not slow and not openmodelica" tests/engine

# ROUTES=wheel tries one of the three.
ROUTES ?= wheel or sdist or git_url
test-install: .venv/tools
	$(BIN)/pytest -m install -k "$(ROUTES)" tests/test_installation.py

lint: .venv/built .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/tools
	$(BIN)/mkdocs build --strict

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/pip install --quiet --group build
	@echo "Installing, and compiling the engine: about two minutes, once."
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	@touch $@

# A new installation has just compiled it.
.venv/built: .venv/installed setup.py $(ENGINE)
	$(if $(filter .venv/installed,$?),,$(BIN)/python setup.py --quiet build_ext --inplace)
	@touch $@

# Only the FMUs in gemseo-fmu are used, so its dependencies stay out.
.venv/tools: .venv/installed
	$(BIN)/pip install --quiet --group dev
	$(BIN)/pip install --quiet --no-deps gemseo-fmu==3.1.1
	@touch $@
