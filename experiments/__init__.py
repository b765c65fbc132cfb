"""Case files, the command line, figures and benchmarks."""
