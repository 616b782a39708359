APXS ?= apxs
APACHE_MODULE_DIR ?= $(shell $(APXS) -q LIBEXECDIR)
SVN_INCLUDE ?= /usr/include/subversion-1

APACHE_PACKAGES := apache2-dev libsvn-dev
APACHE_TEST_PACKAGES := apache2 apache2-utils libapache2-mod-auth-openidc libapache2-mod-svn openssl \
	slapd subversion
APACHE_SOURCES := $(wildcard hosts/apache/*.c)
APACHE_INPUTS := $(APACHE_SOURCES) $(wildcard hosts/apache/*.h) include/authz.h
# apxs supplies the server's paths and flags. It does not link, as libtool would mangle $ORIGIN.
APACHE_CFLAGS = -std=gnu11 -Wall -Wextra -Werror -Iinclude -isystem $(SVN_INCLUDE) \
	$(foreach name,INCLUDEDIR APR_INCLUDEDIR APU_INCLUDEDIR,-isystem $(shell $(APXS) -q $(name))) \
	$(shell $(APXS) -q EXTRA_CPPFLAGS)

.PHONY: apache apache-packages apache-test-packages install-apache lint-apache

apache: $(MODULES)/mod_authz_gate.so

apache-packages:
	@scripts/setup $(APACHE_PACKAGES)

apache-test-packages:
	@scripts/setup $(APACHE_TEST_PACKAGES)

$(MODULES)/mod_authz_gate.so: $(APACHE_INPUTS) | $(BUILT) apache-packages
	@mkdir -p $(@D)
	@ln -sfr $(RELEASE)/libauthz.so $(@D)/libauthz.so.1
	$(CC) $(APACHE_CFLAGS) $(CPPFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $(APACHE_SOURCES) \
		-L$(RELEASE) -lauthz -ldl -Wl,-rpath,'$$ORIGIN' -o $@

install-apache: $(MODULES)/mod_authz_gate.so module-packages
	$(call INSTALL_MODULE,$<,$(APACHE_MODULE_DIR))

lint-apache: apache-packages
	$(CC) $(APACHE_CFLAGS) -fsyntax-only $(APACHE_SOURCES)

lint-c: lint-apache
test-python: apache apache-test-packages
