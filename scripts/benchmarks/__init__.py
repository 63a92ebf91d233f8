"""The measurements behind the published results."""
