# The tests that set up a web server beside other programs.

GIT_TEST_PACKAGES := git fcgiwrap
SHARE_TEST_PACKAGES := rclone cadaver litmus slapd ldap-utils
NEIGHBOUR_PACKAGES := curl libnginx-mod-nchan $(addprefix libnginx-mod-http-,auth-pam \
	brotli-filter brotli-static cache-purge dav-ext echo fancyindex geoip geoip2 \
	headers-more-filter image-filter js lua memc modsecurity ndk perl set-misc srcache-filter \
	subs-filter uploadprogress upstream-fair xslt-filter)
SANITIZED := build/sanitized

.PHONY: server-test-packages test-sanitized-modules

server-test-packages:
	@scripts/setup $(GIT_TEST_PACKAGES) $(SHARE_TEST_PACKAGES) $(NEIGHBOUR_PACKAGES)

test-python: server-test-packages

# A report ends the process on a signal, which fails its test. The servers do not free what they
# hold at exit, so leaks are left to the soak test, whose measure the sanitizer would spoil.
test-sanitized-modules: export ASAN_OPTIONS := abort_on_error=1:detect_leaks=0
test-sanitized-modules: build apache nginx $(VENV_STAMP) \
		apache-test-packages nginx-test-packages server-test-packages
	$(MAKE) --no-print-directory apache nginx BUILT= MODULES=$(SANITIZED) \
		NGINX_TREE=build/nginx-sanitized LDFLAGS=-fsanitize=address \
		CFLAGS='-O1 -g -fsanitize=address -fno-omit-frame-pointer'
	AUTHZ_MODULES=$(SANITIZED) AUTHZ_PRELOAD=$$($(CC) -print-file-name=libasan.so) \
		$(PYTEST) $(PYTEST_FLAGS) tests/apache tests/nginx tests/servers \
		--ignore=tests/servers/test_soak.py
