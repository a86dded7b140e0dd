"""Who is served: the people within reach of facilities, and what there is for each of them."""
