.PHONY: bench-apache

bench: bench-apache

bench-apache: apache
	@scripts/setup python3 wrk apache2 libapache2-mod-svn subversion
	$(PYTHON) benches/apache.py $(BENCH_APACHE_FLAGS)
