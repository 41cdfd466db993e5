"""Reading people's files and writing ours safely: text, tables and XML."""
