"""From files that are new to us to a study that is right, or open."""
