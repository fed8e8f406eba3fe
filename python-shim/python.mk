# The Python package's targets, included by the root Makefile. The pinned tools need Python 3.11 or later.
PYTHON ?= python3
VENV := .venv/.installed
PYTHON_FILES := python-shim examples/*.py
NATIVE := python-shim/python/coppice_memory/_native.abi3.so
CARGO_TARGET_DIR ?= target
WHEEL := $(CARGO_TARGET_DIR)/wheels/coppice_memory-*.whl

.PHONY: python-dev lint-python test-python wheel test-wheel bench-python format-python

# Python supplies its own symbols when it loads the module.
python-dev lint-python: export PYO3_BUILD_EXTENSION_MODULE = 1
python-dev lint-python: export PYO3_PYTHON = $(abspath .venv/bin/python)

# usearch's distance kernels for every x86 processor take minutes to compile. Tests make do with the plain ones.
X86_KERNELS := HASWELL SKYLAKE ICELAKE GENOA SAPPHIRE SAPPHIREAMX GRANITEAMX DIAMOND TURIN ALDER SIERRA
PLAIN_KERNELS := CFLAGS=-O1 $(X86_KERNELS:%=NK_TARGET_%=0)

# The native module, put beside the Python sources, where the tests find it.
python-dev: $(VENV)
	$(PLAIN_KERNELS) cargo build --package coppice-python
	install $(CARGO_TARGET_DIR)/debug/libcoppice_native.$(if $(filter Darwin,$(shell uname)),dylib,so) $(NATIVE)

lint-python: $(VENV)
	$(PLAIN_KERNELS) cargo clippy --package coppice-python -- -D warnings
	.venv/bin/ruff check --quiet --config python-shim/pyproject.toml $(PYTHON_FILES)
	.venv/bin/ruff format --quiet --check --config python-shim/pyproject.toml $(PYTHON_FILES)
	cd python-shim && ../.venv/bin/mypy python evals check_install.py ../examples/*.py

# Some tests exchange files with the JavaScript package, and so need js/dist.
test-python: lint-python python-dev
	.venv/bin/pytest --quiet python-shim

wheel: $(VENV)
	rm -f $(WHEEL)
	.venv/bin/maturin build --release --manifest-path python-shim/Cargo.toml --interpreter .venv/bin/python

# Compiles everything twice, optimised: for the wheel, and for pip from a git URL.
test-wheel: wheel
	.venv/bin/python python-shim/check_install.py $(WHEEL) git

bench-python: wheel
	.venv/bin/pip install --quiet --force-reinstall $(WHEEL)
	.venv/bin/python python-shim/evals/point_select.py
	.venv/bin/python python-shim/evals/vectors.py

format-python: $(VENV)
	.venv/bin/ruff format --quiet --config python-shim/pyproject.toml $(PYTHON_FILES)

$(VENV): python-shim/requirements-dev.txt
	@echo "Installing into .venv:" $$(cat $<)
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement $<
	touch $@
