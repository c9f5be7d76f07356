"""Reading any table: its file, its header and its cells. Nothing here knows about orders."""
