"""The steps by which a source maps an export onto a table."""
