"""The course as static files, which `capvis course` writes. They need no server and no network."""
