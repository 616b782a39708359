# `make test` runs these two side by side, so that one has the cores while the other waits for a
# server or a download. Each prints when it ends. Without MAKEFLAGS, cargo is not held to our jobs.

.PHONY: both native python

both: native python

native:
	@MAKEFLAGS= $(MAKE) --no-print-directory test-rust test-c

python:
	@MAKEFLAGS= $(MAKE) --no-print-directory test-python
