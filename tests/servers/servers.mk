# The tests that set up a web server beside other programs.

GIT_TEST_PACKAGES := git fcgiwrap

.PHONY: server-test-packages

server-test-packages:
	@scripts/setup $(GIT_TEST_PACKAGES)

test-python: server-test-packages
