"""The scale of a lane and its terms: `fitting` proposes them from the matches, `response` applies them."""
