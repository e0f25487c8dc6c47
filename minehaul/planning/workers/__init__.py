"""Child processes in which methods run, so that one which overruns or crashes can be ended."""
