"""The five-point map from effort to valve duty (Jiang et al. 2022)."""
