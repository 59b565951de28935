"""Statistics, tables, figures and pages, from finished runs."""
