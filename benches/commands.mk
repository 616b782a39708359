.PHONY: bench-commands

bench: bench-commands

bench-commands: build
	@scripts/setup python3 time
	$(PYTHON) benches/commands.py $(RELEASE)/authz
