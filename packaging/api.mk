CHECK_API = $(VENV)/bin/python scripts/check_api.py packaging/api.txt --rustdoc target/doc/authz \
	--python python --command $(RELEASE)/authz --hosts hosts

.PHONY: rustdoc check-api api-baseline

rustdoc: toolchain
	$(CARGO) doc --locked --no-deps --lib --no-default-features

check-api: build rustdoc $(VENV_STAMP)
	$(CHECK_API)

api-baseline: build rustdoc $(VENV_STAMP)
	$(CHECK_API) --record
