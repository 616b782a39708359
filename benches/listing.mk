.PHONY: bench-listing

bench: bench-listing

bench-listing: apache nginx
	@scripts/setup python3 apache2 nginx libnginx-mod-http-dav-ext
	$(PYTHON) benches/listing.py $(BENCH_LISTING_FLAGS)
