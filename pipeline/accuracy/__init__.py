"""From weighing errors to accuracy: intervals, the reliability characteristic and the classes of the standards."""
