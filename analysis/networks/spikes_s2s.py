"""S2S (Sebastian 2019, section 4.4.7): analysis filters, three dense layers, synthesis filters."""

from torch import Tensor, nn
from torch.nn import functional

FILTERS = 30
WIDTH = 100  # one second of the grid


class SignalToSignal(nn.Module):
    """8,790 parameters."""

    def __init__(self, dropout: float = 0.0) -> None:
        super().__init__()
        self.analysis = nn.Linear(WIDTH, FILTERS, bias=False)
        self.dense = nn.ModuleList(nn.Linear(FILTERS, FILTERS) for _ in range(3))
        self.synthesis = nn.Linear(FILTERS, WIDTH, bias=False)
        self.dropout = dropout

    def forward(self, trace: Tensor) -> Tensor:
        """Spike information (batch, bins), in no unit, from dF/F (batch, bins) on the grid."""
        padded = functional.pad(trace, (WIDTH - 1, WIDTH - 1), mode="replicate")
        hidden = padded.unfold(1, WIDTH, 1).contiguous()  # (batch, windows, samples)
        for layer in (self.analysis, *self.dense):
            hidden = layer(hidden).relu()
            # Whole filters are dropped: a mask for every sample would cost more than the layer.
            hidden = hidden * functional.dropout(
                hidden.new_ones(len(hidden), 1, FILTERS), self.dropout, self.training
            )
        # The transposed convolution: each window gives a second of signal, and they are added.
        windows = self.synthesis.weight @ hidden.transpose(1, 2)  # (batch, samples, windows)
        # Rows that are one longer, read at the old length, each start one sample later.
        staggered = functional.pad(windows, (0, 1)).flatten(1)[:, : windows[0].numel()]
        return staggered.view_as(windows).sum(1)[:, WIDTH - 1 :].float()
