"""A simulated station with known truth: traffic, bouncing axles, imperfect strips and a static scale."""
