"""Reduced precision, where the processor has instructions for it; emulated, it is far slower."""

from functools import cache

import torch


@cache
def has_fast_bfloat16(device_type: str = "cpu") -> bool:
    if device_type == "cuda":
        return torch.cuda.is_bf16_supported()
    return torch.cpu._is_avx512_bf16_supported()
