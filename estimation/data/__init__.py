"""From a file to the households that an analysis sees: table, survey, selection."""
