"""The facts of each interface, for check_api.py."""
