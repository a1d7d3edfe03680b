"""The memory, disk space and time that a job needs are estimated here."""
