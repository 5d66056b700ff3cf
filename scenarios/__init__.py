"""What the user describes: the schema, its readers, and the network compiled from it."""
