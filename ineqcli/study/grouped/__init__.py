"""From grouped data to microdata that fit them."""
