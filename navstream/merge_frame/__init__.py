"""M-frames, which take every P-frame of a picture to one identical reference."""
