"""Tables, pages and sentences for the talks."""
