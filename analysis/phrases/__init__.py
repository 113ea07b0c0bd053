"""Finding a melodic phrase, or a whole performance, in pitch contours. Nothing here needs torch.

`search.find_phrase` scans the contours that it is given. `index.PhraseIndex` gives the same answers
from an archive too large to scan, and `copies.find_copies` uses it to find second copies.
"""

# Of what `index.arrays_of` gives. It is here so that it can be read without loading Faiss.
INDEX_VERSION = 1
