.PHONY: wheel python-test-packages

# The source distribution, and the wheel that is built from it, in dist/. setup.py runs cargo.
wheel: toolchain $(VENV_STAMP)
	CARGO_TARGET_DIR=$(CURDIR)/build/wheel-target $(VENV)/bin/python -m build --outdir dist .

test-python: python-test-packages

python-test-packages:
	@scripts/setup git postgresql chromium apache2 libapache2-mod-wsgi-py3
