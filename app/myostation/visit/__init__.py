"""One subject's visit, as the window and the command line both drive it."""
