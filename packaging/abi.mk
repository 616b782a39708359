CHECK_ABI = CC='$(CC)' $(VENV)/bin/python scripts/check_abi.py \
	include/authz.h $(RELEASE)/libauthz.so packaging/abi.txt

.PHONY: check-abi abi-baseline

# check-header shows that the header describes the library.
check-abi: check-header $(VENV_STAMP)
	$(CHECK_ABI)

abi-baseline: check-header $(VENV_STAMP)
	$(CHECK_ABI) --record
