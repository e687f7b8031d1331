"""A program that sends one message to one Apprise URL, both read as JSON from standard input.

It has a process of its own so that it can be stopped, and so that what Apprise and its HTTP client log, which may hold
the URL, reaches no log of ours or of a host's. It imports nothing of woodplan's.
"""

import json
import sys

UNKNOWN_URL, UNDELIVERED = 3, 4

if __name__ == "__main__":
    import apprise

    url, message = json.load(sys.stdin)
    notifier = apprise.Apprise()
    if not notifier.add([url]):
        sys.exit(UNKNOWN_URL)
    sys.exit(0 if notifier.notify(**message, body_format=apprise.NotifyFormat.TEXT) else UNDELIVERED)
