.PHONY: bench-nginx

bench: bench-nginx

bench-nginx: nginx
	@scripts/setup python3 wrk nginx
	$(PYTHON) benches/nginx.py $(BENCH_NGINX_FLAGS)
