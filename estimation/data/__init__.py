"""From files to the households that an analysis sees: cells, files, tables, assembly, survey."""
