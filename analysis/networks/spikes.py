"""The default spike network: two levels of dilated convolutions, steered by a trace's profile."""

import torch
from torch import Tensor, nn
from torch.nn import functional

STEP_BINS = 4  # the network takes one step for this many bins of the grid
CURVES, PROFILE_SIZE = 4, 39  # of what it is shown
SLOW_STEPS = 4  # steps of 40 ms in one of the slow level's
STRIDE_BINS = STEP_BINS * SLOW_STEPS  # an input's length is a multiple of this
RECALL_STEPS = 100  # of the slow level, to either side
_RECALLED = 16


class Convolution(nn.Linear):
    """Over time, on (batch, time, channels): the layout in which a CPU is fastest."""

    def __init__(self, inputs: int, outputs: int, *, taps: int = 3, dilation: int = 1) -> None:
        super().__init__(inputs * taps, outputs)
        self.taps = taps
        self.dilation = dilation

    def forward(self, input: Tensor) -> Tensor:
        kernel = self.weight.view(self.out_features, 1, self.taps, -1).permute(0, 3, 1, 2)
        image = input[:, None].permute(0, 3, 1, 2)  # (batch, channels, 1, time)
        padding = (0, self.dilation * (self.taps // 2))
        output = functional.conv2d(image, kernel, self.bias, 1, padding, (1, self.dilation))
        return output.permute(0, 2, 3, 1).flatten(1, 2)


class Block(nn.Module):
    def __init__(self, channels: int, dilation: int, context: int) -> None:
        super().__init__()
        self.spread = Convolution(channels, channels, dilation=dilation)
        self.steer = nn.Linear(context, channels)
        self.mix = nn.Linear(channels, channels, bias=False)
        nn.init.zeros_(self.steer.weight)

    def forward(self, hidden: Tensor, context: Tensor) -> Tensor:
        gain = self.steer(context)[:, None]
        active = self.spread(hidden).relu_()
        # Scaling the small matrix costs far less than scaling every step's channels.
        return torch.baddbmm(hidden, active, ((1 + gain) * self.mix.weight).transpose(1, 2))


class SpikeNetwork(nn.Module):
    def __init__(self, *, fast: int = 48, slow: int = 64, context: int = 32) -> None:
        super().__init__()
        self.settings = {"fast": fast, "slow": slow, "context": context}
        self.describe = nn.Sequential(
            nn.Linear(PROFILE_SIZE, 64), nn.GELU(), nn.Linear(64, context), nn.Tanh()
        )
        self.enter = Convolution(CURVES * STEP_BINS, fast, taps=5)
        self.tell_early = nn.Linear(context, SLOW_STEPS * fast)
        self.early = nn.ModuleList(Block(fast, dilation, context) for dilation in (1, 2))
        self.down = nn.Linear(SLOW_STEPS * fast, slow)
        self.middle = nn.ModuleList(Block(slow, dilation, context) for dilation in (1, 2, 4, 8))
        self.notice = nn.Linear(slow, _RECALLED)
        self.recall = nn.Linear(_RECALLED, context)
        self.heed = nn.Linear(context, 2 * slow)
        self.up = nn.Linear(slow, SLOW_STEPS * fast)
        self.tell_late = nn.Linear(context, SLOW_STEPS * fast)
        self.late = nn.ModuleList(Block(fast, dilation, context) for dilation in (1, 2, 1))
        self.leave = nn.Linear(fast, STEP_BINS)
        self.level = nn.Linear(context, 1)
        self.tally = nn.Sequential(nn.Linear(context + _RECALLED, 32), nn.ReLU(), nn.Linear(32, 2))

    def forward(self, curves: Tensor, profile: Tensor, inside: Tensor) -> Tensor:
        """Expected spikes (batch, bins) from curves (batch, bins, CURVES).

        `inside` (batch, bins) is 1 where the curves are a recording's and 0 where they are padding.
        """
        batch, bins, _ = curves.shape
        context = self.describe(profile)
        fast = self.enter(curves.reshape(batch, bins // STEP_BINS, -1))
        grouped = fast.view(batch, bins // STRIDE_BINS, -1)
        fast = (grouped + self.tell_early(context)[:, None]).view_as(fast)
        for block in self.early:
            fast = block(fast, context)
        slow = self.down(fast.reshape(batch, bins // STRIDE_BINS, -1))
        for block in self.middle:
            slow = block(slow, context)
        # What the transients nearby look like tells how to read each of them.
        typical = _running_mean(self.notice(slow).tanh(), inside[:, ::STRIDE_BINS, None])
        nearby = context[:, None] + torch.tanh(self.recall(3 * typical))
        gain, shift = self.heed(nearby).chunk(2, dim=2)
        slow = torch.addcmul(slow + shift, slow, gain)
        fast = self.up(slow).add_(self.tell_late(context)[:, None]).view_as(fast) + fast
        for block in self.late:
            fast = block(fast, context)
        drive = self.leave(fast).view(batch, -1, STRIDE_BINS).float() + self.level(nearby).float()
        # How many spikes a transient stands for, and how many the noise hides.
        size, hidden = self.tally(torch.cat([nearby, 3 * typical], dim=2)).float().chunk(2, dim=2)
        unseen = (2 * hidden - 8).clamp(max=-1).exp()
        return torch.addcmul(
            unseen, functional.softplus(drive - 3), size.clamp(max=3).exp() / 4
        ).flatten(1)


def _running_mean(values: Tensor, weights: Tensor) -> Tensor:
    """Of (batch, steps, channels), over RECALL_STEPS to either side."""
    both = torch.cat([values * weights, weights.to(values.dtype)], dim=2).float()
    running = functional.pad(both, (0, 0, RECALL_STEPS + 1, RECALL_STEPS)).cumsum(1)
    sums = running[:, 2 * RECALL_STEPS + 1 :] - running[:, : -2 * RECALL_STEPS - 1]
    return (sums[..., :-1] / sums[..., -1:].clamp(min=1)).to(values.dtype)
