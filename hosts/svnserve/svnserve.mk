# The launcher finds its library beside itself, so both go here, and BINDIR gets a link.
SVNSERVE_DIR ?= $(LIBDIR)/authz-gate

SVNSERVE_PACKAGES := libsvn-dev pkg-config subversion
SVNSERVE_LAUNCHER := $(addprefix hosts/svnserve/,launcher.c options.c program.c)
SVNSERVE_LIBRARY := $(addprefix hosts/svnserve/,preload.c options.c policies.c log.c \
	repository_file.c resting_file.c)
SVNSERVE_HEADERS := $(wildcard hosts/svnserve/*.h) include/authz.h
# pkg-config runs in the recipe, once it is installed. -isystem keeps our warnings off APR's headers.
SVNSERVE_CFLAGS = $(C_STRICT) \
	$$(pkg-config --cflags libsvn_repos apr-1 | sed 's/\(^\| \)-I/ -isystem /g')

.PHONY: svnserve svnserve-packages install-svnserve lint-svnserve

svnserve: build/authz-svnserve build/libauthz-svnserve.so

svnserve-packages:
	@scripts/setup $(BUILD_PACKAGES) $(SVNSERVE_PACKAGES)

build/authz-svnserve: $(SVNSERVE_LAUNCHER) $(SVNSERVE_HEADERS) | build/libauthz-svnserve.so
	$(CC) $(C_STRICT) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(SVNSERVE_LAUNCHER) -o $@

build/libauthz-svnserve.so: $(SVNSERVE_LIBRARY) $(SVNSERVE_HEADERS) | $(BUILT) svnserve-packages
	@mkdir -p $(@D)
	@ln -sfr $(RELEASE)/libauthz.so $(@D)/libauthz.so.1
	$(CC) $(SVNSERVE_CFLAGS) $(CPPFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -shared $(LDFLAGS) \
		$(SVNSERVE_LIBRARY) -L$(RELEASE) -lauthz -lsvn_repos-1 -lsvn_fs-1 -lsvn_subr-1 -lapr-1 \
		-Wl,-z,defs -Wl,-rpath,'$$ORIGIN' -o $@

install-svnserve: svnserve module-packages
	$(call INSTALL_MODULE,build/libauthz-svnserve.so,$(SVNSERVE_DIR))
	install -m 755 build/authz-svnserve '$(DESTDIR)$(SVNSERVE_DIR)/authz-svnserve'
	install -D -m 644 -t '$(DESTDIR)$(DATADIR)/man/man8' hosts/svnserve/authz-svnserve.8
	install -d '$(DESTDIR)$(BINDIR)'
	ln -sfr '$(DESTDIR)$(SVNSERVE_DIR)/authz-svnserve' '$(DESTDIR)$(BINDIR)/authz-svnserve'

lint-svnserve: svnserve-packages
	$(CC) $(SVNSERVE_CFLAGS) -fsyntax-only hosts/svnserve/*.c

lint-c: lint-svnserve
test-python: svnserve
