PYTEST := $(VENV)/bin/pytest -q --numprocesses auto
# Without fair scheduling, the threads that spin on checks starve the one that edits the file.
VALGRIND := valgrind --quiet --error-exitcode=99 --fair-sched=yes --leak-check=full \
	--show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect
# What `make check` takes of the Python tests: the comparisons with libsvn and Trac, and the command.
QUICK_TESTS := $(addprefix tests/library/test_,svn_differential.py trac_differential.py \
	departures.py) $(addprefix tests/command/test_,check_command.py lint.py walkthrough.py)

.PHONY: test test-rust test-c test-python test-released check

# What both lanes need is made first, so that only one of them installs or builds each thing.
test: library
	@scripts/setup $(C_TEST_PACKAGES)
	@$(MAKE) --no-print-directory --jobs=2 --output-sync=recurse --file=tests/lanes.mk

test-rust: toolchain
	$(CARGO) test --locked

build/c_tests: $(C_TESTS) $(wildcard c_tests/*.h) include/authz.h | library
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) $(CFLAGS) -pthread -o $@ $(C_TESTS) $(LINK_AUTHZ) -ldl

# The sanitizers see into the harness, and into every allocation and libc call of the library.
build/c_tests_sanitized: $(C_TESTS) $(wildcard c_tests/*.h) include/authz.h | library
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) -g -fsanitize=address,undefined -fno-sanitize-recover=all -pthread \
		-o $@ $(C_TESTS) $(LINK_AUTHZ) -ldl

test-c: build/c_tests build/c_tests_sanitized
	@scripts/setup $(C_TEST_PACKAGES)
	build/c_tests
	build/c_tests_sanitized
	$(VALGRIND) build/c_tests

test-python: build $(VENV_STAMP)
	@scripts/setup $(ORACLE_PACKAGES)
	$(PYTEST) $(PYTEST_FLAGS)

test-released: build apache nginx $(VENV_STAMP)
	@scripts/setup git binutils $(ORACLE_PACKAGES) $(APACHE_TEST_PACKAGES)
	CC='$(CC)' $(VENV)/bin/python tests/packaging/released.py

# For use between edits. It makes no release build: all of it runs on the Rust tests' build.
check: lint-rust lint-python lint-layers $(VENV_STAMP)
	@scripts/setup binutils $(ORACLE_PACKAGES)
	$(CARGO) build --locked --profile test --all-targets
	$(CARGO) test --locked --quiet --tests
	$(CC) $(C_STRICT) -pthread -o target/debug/c_tests $(C_TESTS) \
		-Ltarget/debug -lauthz -Wl,-rpath,'$$ORIGIN' -ldl
	target/debug/c_tests
	AUTHZ_BUILD=target/debug $(PYTEST) $(QUICK_TESTS)

.PHONY: test-packages test-built-packages

test-built-packages: deb wheel tarball $(VENV_STAMP)
	@scripts/setup lintian binutils
	$(VENV)/bin/pytest -q tests/packages/test_built.py

# It needs root, for debootstrap and the namespaces.
test-packages: test-built-packages
	@scripts/setup debootstrap iproute2 util-linux
	$(VENV)/bin/pytest -q tests/packages/test_new_machine.py
