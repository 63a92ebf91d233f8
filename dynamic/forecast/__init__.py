"""What orders may yet come: sources, learning them from past days, and drawing scenarios."""
