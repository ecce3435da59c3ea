"""KiCad 9: its libraries, its file formats and its command line."""
