"""What is made for readers: the site, the manual's tables and a copy for a class."""
