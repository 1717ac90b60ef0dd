"""What commands share: the request, its samples and items, their estimates, and the words that report them."""
