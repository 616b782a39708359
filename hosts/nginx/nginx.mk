NGINX_SOURCE ?= /usr/share/nginx/src
NGINX_MODULE_DIR ?= /usr/lib/nginx/modules

NGINX_TREE := build/nginx
NGINX_MODULE := ngx_http_authz_gate_module.so
NGINX_SOURCES := $(wildcard hosts/nginx/*.c)
NGINX_INCLUDES := objs src/core src/event src/event/modules src/event/quic src/os/unix \
	src/http src/http/modules src/http/v2 src/http/v3

.PHONY: nginx nginx-packages nginx-test-packages install-nginx lint-nginx

nginx: $(MODULES)/$(NGINX_MODULE)

nginx-packages:
	@scripts/setup $(BUILD_PACKAGES) nginx nginx-dev

nginx-test-packages:
	@scripts/setup openssl libnginx-mod-http-lua libnginx-mod-http-dav-ext \
		libnginx-mod-http-auth-pam libnginx-mod-http-perl libpam-wrapper

# configure writes beside itself, so it runs in a copy. A new nginx or source file needs a new copy.
$(NGINX_TREE)/objs/Makefile: hosts/nginx hosts/nginx/config \
		$(wildcard $(NGINX_SOURCE)/src/core/nginx.h) \
		| nginx-packages
	rm -rf $(NGINX_TREE)
	mkdir -p $(NGINX_TREE)
	cp -RL $(addprefix $(NGINX_SOURCE)/,auto configure src) $(NGINX_TREE)
	cd $(NGINX_TREE) && CFLAGS= ./configure --with-compat --with-cc-opt='$(CPPFLAGS) $(CFLAGS)' \
		--with-ld-opt='$(LDFLAGS)' --add-dynamic-module=../../hosts/nginx >configure.log || \
		{ tail configure.log >&2; exit 1; }

$(MODULES)/$(NGINX_MODULE): $(NGINX_TREE)/objs/Makefile $(NGINX_SOURCES) \
		hosts/nginx/gate.h include/authz.h | $(BUILT)
	@mkdir -p $(@D)
	@ln -sfr $(RELEASE)/libauthz.so $(@D)/libauthz.so.1
	@# Our own make's variables must not replace those that nginx chose.
	LD_RUN_PATH='$$ORIGIN' MAKEFLAGS= $(MAKE) -s -C $(NGINX_TREE) -f objs/Makefile modules
	mv $(NGINX_TREE)/objs/$(NGINX_MODULE) $@

install-nginx: $(MODULES)/$(NGINX_MODULE) module-packages
	$(call INSTALL_MODULE,$<,$(NGINX_MODULE_DIR))

lint-nginx: $(NGINX_TREE)/objs/Makefile
	$(CC) -std=gnu11 -Wall -Wextra -Werror -Iinclude \
		$(addprefix -isystem $(NGINX_TREE)/,$(NGINX_INCLUDES)) -fsyntax-only $(NGINX_SOURCES)

lint-c: lint-nginx
test-python: nginx nginx-test-packages
