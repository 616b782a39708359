# A benchmark joins `make bench` with a line `bench: bench-NAME` in its own .mk file.

.PHONY: bench bench-library

bench: bench-library

bench-library: build/bench/driver
	$(PYTHON) benches/library.py $(BENCH_FLAGS)

# pkg-config runs in the recipe, once it is installed. -isystem keeps our warnings off APR's headers.
build/bench/driver: benches/driver.c include/authz.h | build
	@scripts/setup python3 $(ORACLE_PACKAGES)
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) $(CFLAGS) -o $@ $< \
		$$(pkg-config --cflags libsvn_repos apr-1 | sed 's/\(^\| \)-I/ -isystem /g') \
		-L$(RELEASE) -lauthz -Wl,-rpath,'$$ORIGIN/../../$(RELEASE)' \
		-lsvn_repos-1 -lsvn_subr-1 -lapr-1
