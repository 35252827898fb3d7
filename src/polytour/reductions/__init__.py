"""From a problem to the instance that the models take, and the ways from one problem to another."""
