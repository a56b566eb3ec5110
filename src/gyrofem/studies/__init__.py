"""Parameter studies: a plan gives points, processes solve them, and a folder keeps each as it ends."""
