"""Long jobs. Those who wait ask for a job on the board, and a runner gives it a process."""
