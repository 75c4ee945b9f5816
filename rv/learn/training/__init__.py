"""Training either TF-CNN on annotated recordings."""
