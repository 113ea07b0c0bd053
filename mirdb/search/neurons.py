"""What neuron recordings can be searched by."""

from mirdb.catalog.models import NeuronRecording
from mirdb.search.filters import Name, Range
from mirdb.search.finder import COLLECTION, DURATION, PUBLISHED, STATUS, Finder
from mirdb.search.listed import DATE_BOUNDS, OF_NEURONS, RECORDED_SORT

NEURONS = Finder(
    NeuronRecording,
    faceted=(
        Name("species", "Species", "species"),
        Name("area", "Brain area", "area"),
        Name("indicator", "Indicator", "indicator"),
        *OF_NEURONS,
        COLLECTION,
    ),
    unfaceted=(*DATE_BOUNDS, STATUS, PUBLISHED),
    ranges=(
        DURATION,
        Range("frame_rate", "Frame rate", "frame_rate_hz", "Hz", step=0.1),
        Range("rois", "ROIs", "roi_count"),
        Range("frames", "Frames", "frame_count"),
    ),
    other_sorts=(RECORDED_SORT,),
)
