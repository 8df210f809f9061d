"""Checks of the assumptions, residuals and distribution-free estimates."""
