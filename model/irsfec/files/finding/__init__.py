"""Finding the frames in a stream, through slips, gaps and false markers.

- Where no marker is due, a short one must be better than one wrong bit a byte: at most 3 of 32 may
  be wrong, and none of 16. A marker in the data is ignored in lock.
- Matches that overlap, as in a preamble, are weighed by their wrong bits and their frames' errors.
  If two fit as well and no neighbour decides, the frame fails. A gap that is made of the marker's
  own bytes may be taken for a part of a frame.
- Destroyed markers are bridged if a later one is in step, and their frames keep their places even
  if they fail. With no such marker, frames are kept while they decode.
- A frame that lost whole bytes fails unless it is clean, since a loss at its start cannot be told
  from one at its end.
"""
