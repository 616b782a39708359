# The wheel and the tarball, for any Linux with this glibc or a later one. zig links against it.
GLIBC := 2.17
MACHINE := $(shell uname -m)
PORTABLE_TARGET := $(MACHINE)-unknown-linux-gnu
PORTABLE := build/portable/$(PORTABLE_TARGET)
PORTABLE_TOOLS := build/portable/tools
WITH_TOOLS = PATH='$(CURDIR)/$(PORTABLE_TOOLS)/bin':"$$PATH"
ZIGBUILD = $(WITH_TOOLS) cargo-zigbuild rustc --locked --target-dir build/portable \
	--target $(PORTABLE_TARGET).$(GLIBC)
TARBALL = authz-gate-$(VERSION)-linux-$(MACHINE)

.PHONY: wheel tarball portable-library

$(PORTABLE_TOOLS)/.installed: packaging/requirements.txt
	@scripts/setup python3-venv
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# glibc ends a thread with the unwinder in libgcc_s, which zig's own cannot work with.
portable-library: toolchain $(PORTABLE_TOOLS)/.installed
	$(ZIGBUILD) --release --lib --no-default-features --crate-type cdylib -- \
		-C link-arg="$$($(CC) -print-file-name=libgcc_s.so.1)"

# The source distribution too. auditwheel gives the tag, and fails if the library needs more.
wheel: portable-library build/THIRD-PARTY
	rm -rf build/portable/wheel dist/*.whl
	AUTHZ_WHEEL_FILES='$(CURDIR)/$(PORTABLE)/release/libauthz.so:$(CURDIR)/build/THIRD-PARTY' \
		$(PORTABLE_TOOLS)/bin/python -m build --outdir build/portable/wheel .
	$(WITH_TOOLS) auditwheel repair --only-plat --wheel-dir dist \
		--plat manylinux_$(subst .,_,$(GLIBC))_$(MACHINE) build/portable/wheel/*.whl
	cp build/portable/wheel/*.tar.gz dist

# What `make install` lays out, less the static library. It works from any folder.
tarball: portable-library build/THIRD-PARTY
	$(ZIGBUILD) --profile command --bin authz -- -C strip=symbols
	ln -f $(PORTABLE)/command/authz $(PORTABLE)/release/authz
	rm -rf build/portable/$(TARBALL)
	$(MAKE) install BUILT= STATIC_LIBRARY= RELEASE=$(PORTABLE)/release \
		DESTDIR=build/portable/$(TARBALL) PREFIX=
	$(FILL_PC_FOR_ANYWHERE) packaging/authz.pc.in >build/portable/$(TARBALL)/lib/pkgconfig/authz.pc
	install -D -m 644 -t build/portable/$(TARBALL)/share/doc/authz-gate \
		LICENSE-* README.md CHANGELOG.md build/THIRD-PARTY
	mkdir -p dist
	tar --create --gzip --owner=0 --group=0 --sort=name --file dist/$(TARBALL).tar.gz \
		--directory build/portable $(TARBALL)

FILL_PC_FOR_ANYWHERE = sed -e 's|@PREFIX@|$${pcfiledir}/../..|' -e 's|@LIBDIR@|$${prefix}/lib|' \
	-e 's|@INCLUDEDIR@|$${prefix}/include|' -e 's|@VERSION@|$(VERSION)|'
