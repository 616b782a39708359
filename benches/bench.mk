# A benchmark joins `make bench` with a line `bench: bench-NAME` in its own .mk file.

DRIVER_BENCHES := bench-library bench-growth bench-homes bench-threads bench-corpus bench-instructions

.PHONY: bench bench-docs $(DRIVER_BENCHES) bench-general-engine lint-benches

bench: $(DRIVER_BENCHES) bench-general-engine

bench-library: build/bench/driver
	$(PYTHON) benches/library.py $(BENCH_FLAGS)

bench-growth bench-homes bench-threads bench-corpus bench-instructions: bench-%: build/bench/driver
	$(PYTHON) benches/$*.py

bench-general-engine: build/bench/driver
	$(CARGO) build --release --locked --manifest-path benches/casbin/Cargo.toml \
		--target-dir build/bench/casbin
	$(PYTHON) benches/general_engine.py

bench-docs:
	@scripts/setup python3
	$(PYTHON) benches/page.py

lint-benches: lint-rust
	$(CARGO) fmt --check --manifest-path benches/casbin/Cargo.toml

lint: lint-benches

# pkg-config runs in the recipe, once it is installed. -isystem keeps our warnings off APR's headers.
build/bench/driver: benches/driver.c include/authz.h | library
	@scripts/setup python3 valgrind $(ORACLE_PACKAGES)
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) $(CFLAGS) -pthread -o $@ $< \
		$$(pkg-config --cflags libsvn_repos apr-1 | sed 's/\(^\| \)-I/ -isystem /g') \
		-L$(RELEASE) -lauthz -Wl,-rpath,'$$ORIGIN/../../$(RELEASE)' \
		-lsvn_repos-1 -lsvn_subr-1 -lapr-1
