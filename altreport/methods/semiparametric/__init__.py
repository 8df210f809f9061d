"""Models of the effect of stress that leave the life distribution unknown (Sen 1999, chapter 2)."""
