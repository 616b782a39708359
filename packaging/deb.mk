# dpkg-buildpackage writes all over its tree and the folder above, so it gets a copy.
DEB_TREE := build/deb/authz-gate
DEB_SOURCES := Cargo.toml Cargo.lock build.rs cbindgen.toml Makefile README.md CHANGELOG.md \
	docs hosts include packaging scripts src tests/library/allocation.rs
DEB_PACKAGES := build-essential debhelper apache2-dev libsqlite3-dev libsvn-dev nginx nginx-dev \
	patchelf pkg-config python3 subversion

.PHONY: deb

deb: toolchain
	@scripts/setup $(DEB_PACKAGES)
	mkdir -p $(DEB_TREE) dist
	rm -f build/deb/*.* dist/*.deb
	find $(DEB_TREE) -mindepth 1 -maxdepth 1 ! -name target -exec rm -rf {} +
	cp --archive --parents $(DEB_SOURCES) $(DEB_TREE)
	cp --archive packaging/debian $(DEB_TREE)
	cd $(DEB_TREE) && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign
	cp build/deb/*.deb dist

build/THIRD-PARTY: Cargo.lock scripts/third_party.py | toolchain
	@scripts/setup python3
	@mkdir -p $(@D)
	$(PYTHON) scripts/third_party.py >$@
