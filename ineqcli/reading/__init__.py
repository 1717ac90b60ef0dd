"""Files to typed columns to checked microdata. Nothing here estimates anything."""
