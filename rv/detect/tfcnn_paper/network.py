"""Table 2 of Diachenko et al. 2022, under the parameter names of the published checkpoint."""

import torch
from torch import nn
from torch.nn import functional

ARCHITECTURE = "tfcnn-paper"

#: The order that the published model was trained on, which is not the one its paper lists.
CHANNELS = (
    *("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"),
    *("F7", "F8", "T7", "T8", "P7", "P8", "Fz", "Cz", "Pz"),
)

# The CPU's fast convolutions need a multiple of this many filters in each group.
_FILTER_BLOCK = 16


class PaperNetwork(nn.Module):
    """Takes (windows, 19, 45, 100) images. Returns two logits each, the artifact's first.

    It computes what the plain layers would, in a faster order: ReLU and adding a bias both
    commute with max-pooling, so they follow it and touch a quarter of the values.
    """

    def __init__(self) -> None:
        super().__init__()
        self.cnn_layer1 = nn.ModuleDict({"Conv1": nn.Conv2d(19, 950, (1, 5), groups=19)})
        self.cnn_layer2 = nn.ModuleDict({"Conv2": nn.Conv2d(950, 1900, 5, groups=50)})
        self.cnn_layer3 = nn.ModuleDict({"Conv3": nn.Conv2d(1900, 150, 3)})
        self.linear_layers = nn.Linear(150 * 7 * 20, 2)
        for parameter in self.parameters():
            if parameter.ndim == 4:
                parameter.data = parameter.data.contiguous(memory_format=torch.channels_last)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        features = _pooled_by_channel(images, self.get_submodule("cnn_layer1.Conv1")).relu_()
        features = _pooled_by_group(features, self.get_submodule("cnn_layer2.Conv2")).relu()
        return self.linear_layers(self.cnn_layer3["Conv3"](features).relu_().flatten(1))

    def artifact_logits(self, images: torch.Tensor) -> torch.Tensor:
        """Return the log-odds of an artifact, whose sigmoid is the softmax's first output."""
        logits = self(images).float()
        return logits[:, 0] - logits[:, 1]


def _pooled_by_channel(images: torch.Tensor, layer: nn.Module) -> torch.Tensor:
    """Convolve and pool one EEG channel at a time, so that the 950 full maps never exist."""
    weight, bias = layer.get_parameter("weight"), layer.get_parameter("bias")
    count, channels, height, width = images.shape
    taps = weight.shape[-1]
    rows, columns = height // 2, (width - taps + 1) // 2
    patches = images[:, :, : 2 * rows].unfold(3, taps, 1)
    patches = patches.reshape(count, channels, rows, 2, columns, 2, taps)
    # (channel, the four places of a pool x pooled pixel, tap)
    patches = patches.permute(1, 3, 5, 0, 2, 4, 6).reshape(channels, -1, taps)
    pooled = [
        (patch @ filters.T).view(4, count, rows, columns, -1).amax(dim=0)
        for patch, filters in zip(patches, weight.reshape(channels, -1, taps), strict=True)
    ]
    return torch.cat(pooled, dim=3).add_(bias).permute(0, 3, 1, 2)


def _pooled_by_group(features: torch.Tensor, layer: nn.Module) -> torch.Tensor:
    """Convolve and pool, with each group's 38 filters padded to a whole block."""
    weight, bias = layer.get_parameter("weight"), layer.get_parameter("bias")
    groups = features.shape[1] // weight.shape[1]
    filters = len(weight) // groups
    padded = functional.pad(
        weight.permute(0, 2, 3, 1).unflatten(0, (groups, filters)),
        (0, 0, 0, 0, 0, 0, 0, -filters % _FILTER_BLOCK),
    )
    maps = functional.conv2d(features, padded.flatten(0, 1).permute(0, 3, 1, 2), groups=groups)
    pooled = functional.max_pool2d(maps, 2).permute(0, 2, 3, 1).unflatten(3, (groups, -1))
    return (pooled[..., :filters].flatten(3) + bias).permute(0, 3, 1, 2)
