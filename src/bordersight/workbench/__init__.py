"""The local page. Like the command line, it calls the jobs and holds no rule of its own."""
