"""Detectors. Each turns a lane's evidence into all its alerts of one kind; later evidence moves no earlier alert."""
