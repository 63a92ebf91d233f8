"""The formats of public benchmarks, and fetching their files."""
