"""What a table's column is, by its heading."""

import re

COUNTER = re.compile(
    r"(frames?|slice|index|idx|sample|no|nr|n|x|#|unnamed: 0)"
    r"([ _.]?(no|nr|num|number|index|idx|id|#))?\.?|.*\(frames?\)"
)
ROI = re.compile(
    r"(roi|cell|neuron|unit|component|region)s?([ _.]?(specimen|roi))?"
    r"([ _.]?(ids?|name|label|index|idx|no|nr|num|number|#))?\.?|id|name|label|variable",
    re.IGNORECASE,
)
# What acquisition programs count beside the frames.
BOOKKEEPING = re.compile(
    r"(buffer|cam(era)?|trial|sweep|block|plane|session|(dropped|lost)([ _]?frames?)?)"
    r"([ _.]?(id|index|idx|no|nr|num|number|count|size|#))?"
)
FRAME = re.compile(r"(frame|time|t|f|v|var|x)?[ _.]?\d+([.,]\d+)?(e[-+]?\d+)?", re.IGNORECASE)
