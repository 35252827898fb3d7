"""Tables of weights from each city to each, as people and their tools write them."""
