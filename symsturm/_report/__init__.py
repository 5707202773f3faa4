"""Tables, comparisons, files and plots."""
