"""Word documents that an office can edit."""
