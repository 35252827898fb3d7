"""The command's exit statuses."""

SUCCESS = 0
INVALID_RESULT = 1
BAD_INPUT = 2
SIGNALLED = 128  # plus the number of the signal, as a shell reports it
INTERRUPTED = 130  # by Ctrl-C
