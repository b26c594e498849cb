"""What holds a plan back, and about what it would bring to lift each limit."""
