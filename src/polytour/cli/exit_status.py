"""The command's exit statuses."""

SUCCESS = 0
INVALID_RESULT = 1
BAD_INPUT = 2
INTERRUPTED = 130  # as a shell reports Ctrl-C
