"""Finding the frames in a stream, through slips, gaps and false markers."""
