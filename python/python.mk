.PHONY: python-test-packages

test-python: python-test-packages

python-test-packages:
	@scripts/setup git postgresql chromium apache2 libapache2-mod-wsgi-py3
