"""Design points: the search for them, what they say about failure, and the derivatives of β."""
