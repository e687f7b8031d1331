"""The keys under which what was worked out once is found again."""

import hashlib


def fingerprint_of(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()
