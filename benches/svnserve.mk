.PHONY: bench-svnserve

bench: bench-svnserve

bench-svnserve: svnserve
	@scripts/setup python3
	$(PYTHON) benches/svnserve.py $(BENCH_SVNSERVE_FLAGS)
