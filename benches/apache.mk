.PHONY: bench-apache bench-apache-checkout

bench: bench-apache bench-apache-checkout

bench-apache: apache
	@scripts/setup python3 wrk apache2 libapache2-mod-svn subversion
	$(PYTHON) benches/apache.py $(BENCH_APACHE_FLAGS)

bench-apache-checkout: apache
	@scripts/setup python3 apache2 libapache2-mod-svn subversion
	$(PYTHON) benches/apache_checkout.py $(BENCH_APACHE_CHECKOUT_FLAGS)
