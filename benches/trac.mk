.PHONY: bench-trac

bench: bench-trac

bench-trac: build $(VENV_STAMP)
	PYTHONPATH=python $(VENV)/bin/python benches/trac_plugin.py
