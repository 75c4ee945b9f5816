"""The TF-CNN of Diachenko et al. 2022, as published."""
