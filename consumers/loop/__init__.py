"""The run loop: `worker` turns deliveries into commits, and `commit` lists the steps of one in order."""
