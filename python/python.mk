.PHONY: wheel

# The source distribution and the wheel, in dist/. setup.py runs cargo.
wheel: toolchain $(VENV_STAMP)
	$(VENV)/bin/python -m build --sdist --wheel --outdir dist .
