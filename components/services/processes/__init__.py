"""Child processes, for work that may crash, swell or have to be stopped."""
