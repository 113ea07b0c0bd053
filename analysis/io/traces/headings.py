"""What a table's column is, by its heading."""

import re

COUNTER = re.compile(
    r"(frames?|slice|volume|image|index|idx|sample|no|nr|n|x|#|unnamed: 0)"
    r"([ _.]?(no|nr|num|number|count|counter|index|idx|id|#))?\.?|.*\(frames?\)"
)
ROI = re.compile(
    r"(roi|cell|neuron|unit|component|region|cluster|object|mask)s?([ _.]?(specimen|roi))?"
    r"([ _.]?(u?ids?|name|label|index|idx|n|no|nr|num|number|#))?\.?|id|name|label|variable",
    re.IGNORECASE,
)
# What acquisition programs count or signal beside the frames.
BOOKKEEPING = re.compile(
    r"(buffer|cam(era)?|trial|sweep|block|plane|session|(dropped|lost)([ _]?frames?)?"
    r"|ttl|trigger|sync|stim|stimulus|laser|led|reward|licks?|marker|condition)"
    r"([ _.]?(id|index|idx|no|nr|num|number|count|size|#))?"
)
FRAME = re.compile(r"(frame|time|t|f|v|var|x)?[ _.]?\d+([.,]\d+)?(e[-+]?\d+)?", re.IGNORECASE)
