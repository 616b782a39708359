FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard fuzz/targets/*.rs)))

.PHONY: fuzz lint-fuzz

# No sanitizer, which stable Rust allows: the parsers are safe code, and valgrind covers the C ABI.
fuzz: toolchain
	@scripts/setup g++
	@$(CARGO) fuzz --version >/dev/null 2>&1 || $(CARGO) install --locked cargo-fuzz
	@set -e; for target in $(FUZZ_TARGETS); do \
		mkdir -p fuzz/corpus/$$target; \
		$(CARGO) fuzz run --sanitizer none --debug-assertions $$target \
			fuzz/corpus/$$target fuzz/seeds examples/policies -- \
			-max_total_time=$(FUZZ_SECONDS) -timeout=20 -len_control=20; \
	done

lint-fuzz: toolchain
	@scripts/setup g++
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
	$(CARGO) clippy --locked --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings

lint: lint-fuzz
