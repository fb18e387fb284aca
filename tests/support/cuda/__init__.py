"""CUDA without a device: the real kernels, compiled by NVRTC and run on the host."""
