"""Reading a model's values as users write them."""
