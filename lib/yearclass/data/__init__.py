"""Reading: users' files, the papers' tables, the originals and our summaries of them."""
