# Every target installs what it needs. `make run` is the place to start.

CARGO ?= cargo
PYTHON ?= python3
CFLAGS ?= -O2 -g
# Debian's Rust is linked here if the one on PATH is too old. rustup's folder is on the PATH of
# login shells only.
TOOLCHAIN := $(CURDIR)/build/toolchain
export PATH := $(TOOLCHAIN):$(PATH):$(HOME)/.cargo/bin

RELEASE := target/release
# Where the Apache and nginx modules are built.
MODULES := build
VENV := .venv
VENV_STAMP := $(VENV)/.installed
C_STRICT := -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wpedantic -Werror -Iinclude
# The run path lets a program in build/ find the library with no environment variable set.
LINK_AUTHZ := -L$(RELEASE) -lauthz -Wl,-rpath,'$$ORIGIN/../$(RELEASE)'
C_TESTS := $(wildcard c_tests/*.c)

BUILD_PACKAGES := gcc libc6-dev
C_TEST_PACKAGES := binutils valgrind
ORACLE_PACKAGES := subversion libsvn-dev pkg-config python3-subversion

.DEFAULT_GOAL := build
.DELETE_ON_ERROR:
# apt allows one install at a time, and cargo uses every core by itself.
.NOTPARALLEL:
.PHONY: setup toolchain build library command run example-library \
	lint lint-rust lint-python lint-c lint-layers header check-header clean

setup: toolchain $(VENV_STAMP)
	@scripts/setup $(C_TEST_PACKAGES) $(ORACLE_PACKAGES)

toolchain:
	@CARGO='$(CARGO)' scripts/toolchain '$(TOOLCHAIN)'
	@scripts/setup $(BUILD_PACKAGES)

$(VENV_STAMP): requirements-dev.txt
	@scripts/setup python3-venv
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

build: library command

library: toolchain
	$(CARGO) rustc --release --locked --lib --no-default-features --crate-type cdylib,staticlib

command: toolchain
	$(CARGO) build --profile command --locked --bin authz
	@mkdir -p $(RELEASE)
	@ln -f target/command/authz $(RELEASE)/authz

run: build/decide
	@build/decide

example-library: toolchain
	$(CARGO) rustc --profile example --locked --lib --no-default-features --crate-type cdylib

build/decide: examples/decide.c include/authz.h | example-library
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) $(CFLAGS) -o $@ $< -Ltarget/example -lauthz -Wl,-rpath,'$$ORIGIN/../target/example'

lint: lint-rust lint-python lint-c lint-layers

lint-rust: toolchain
	@CARGO='$(CARGO)' scripts/toolchain '$(TOOLCHAIN)' lint
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings

lint-python: $(VENV_STAMP)
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy --strict .

lint-c: toolchain
	$(CC) $(C_STRICT) -fsyntax-only include/authz.h examples/*.c src/ffi/*.c $(C_TESTS)

lint-layers: $(VENV_STAMP)
	$(VENV)/bin/python scripts/check_layers.py

header: library
	@mkdir -p include
	cp $(RELEASE)/authz.h include/authz.h

check-header: library
	@diff -u include/authz.h $(RELEASE)/authz.h || { \
		echo "include/authz.h is out of date: run 'make header'" >&2; exit 1; }

clean:
	rm -rf target build dist $(VENV) .mypy_cache .pytest_cache .ruff_cache

include packaging/*.mk
-include tests/tests.mk tests/servers/servers.mk benches/*.mk hosts/*/*.mk python/python.mk fuzz/fuzz.mk
