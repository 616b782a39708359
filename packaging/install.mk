PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
LDCONFIG ?= /sbin/ldconfig

VERSION = $(shell sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q;}' Cargo.toml)
SONAME := libauthz.so.1
STATIC_LIBRARY = $(RELEASE)/libauthz.a

# What gives an install its library. Only the checkout's owner runs cargo, so that
# `sudo make install` needs no Rust and leaves nothing of root's in target/.
BUILT := build
ifneq ($(filter install%,$(MAKECMDGOALS)),)
BUILT := $(shell PATH='$(PATH)'; test -O . && command -v $(CARGO) >/dev/null \
	&& echo build || echo prebuilt)
endif

# $(call INSTALL_OUTPUT,COMMAND,FILE). Not a pipe, which would hide a failure of the command.
INSTALL_OUTPUT = text=$$($(1)) && \
	printf '%s\n' "$$text" | install -D -m 644 /dev/stdin '$(DESTDIR)$(2)'
# $(call INSTALL_MODULE,FILE,FOLDER). A running server sees the old module or the finished one.
INSTALL_MODULE = module='$(DESTDIR)$(2)/$(notdir $(1))' && \
	install -D -m 644 $(1) "$$module.new" && \
	patchelf --set-rpath '$(LIBDIR)' "$$module.new" && mv "$$module.new" "$$module"
FILL_PC = sed $(foreach name,PREFIX LIBDIR INCLUDEDIR VERSION,-e 's|@$(name)@|$($(name))|')

.PHONY: install prebuilt module-packages packaging-test-packages

prebuilt:
	@test -f $(RELEASE)/authz -a -f $(RELEASE)/libauthz.so || { \
		echo "nothing is built: run 'make' first, as the owner of this folder" >&2; exit 1; }
	@test -z "$$(find src -name '*.rs' -newer $(RELEASE)/authz)" || \
		echo "warning: src/ has changed since the last 'make'; installing that build" >&2

install: $(BUILT)
	install -D -m 755 $(RELEASE)/libauthz.so '$(DESTDIR)$(LIBDIR)/libauthz.so.$(VERSION)'
	ln -sf libauthz.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libauthz.so'
	$(if $(STATIC_LIBRARY),install -m 644 $(STATIC_LIBRARY) '$(DESTDIR)$(LIBDIR)')
	install -D -m 644 include/authz.h '$(DESTDIR)$(INCLUDEDIR)/authz.h'
	install -D -m 755 $(RELEASE)/authz '$(DESTDIR)$(BINDIR)/authz'
	$(call INSTALL_OUTPUT,$(FILL_PC) packaging/authz.pc.in,$(LIBDIR)/pkgconfig/authz.pc)
	$(call INSTALL_OUTPUT,$(RELEASE)/authz man,$(DATADIR)/man/man1/authz.1)
	$(call INSTALL_OUTPUT,$(RELEASE)/authz completions bash,$(DATADIR)/bash-completion/completions/authz)
	$(call INSTALL_OUTPUT,$(RELEASE)/authz completions zsh,$(DATADIR)/zsh/site-functions/_authz)
	$(call INSTALL_OUTPUT,$(RELEASE)/authz completions fish,$(DATADIR)/fish/vendor_completions.d/authz.fish)
	if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ]; then $(LDCONFIG); fi

module-packages:
	@scripts/setup patchelf

packaging-test-packages: module-packages
	@scripts/setup g++ git pkg-config

test-python: packaging-test-packages
