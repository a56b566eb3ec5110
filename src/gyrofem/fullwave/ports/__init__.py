"""Wave ports and lumped ports, and the modes of their lines."""
